/* A call casts its callee to a longer prototype, while other functions there fit it as they are. */
void MAYALIAS(void *, void *); void NOALIAS(void *, void *);
union word { void *raw; long bits; };
static int a, b;
static void plain(int *p) { MAYALIAS(p, &a); }
static void longer(int *p, int flag) {}
static void *hidden[] = {plain, longer};
static void with_union(union word word, int *p) { MAYALIAS(p, &b); }
static void (*typed)(union word, int *) = with_union;
int main(int count, char **arguments) {
  void (*proper)(int *) = hidden[count - 1];
  if (count > 1) proper(&b), typed((union word){0}, &a);
  ((void (*)(int *, int))hidden[count - 1])(&a, 0);
  ((void (*)(union word, int *, int))typed)((union word){0}, &b, 0);
}
