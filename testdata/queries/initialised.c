/* An array lists `undef` only while some of it may be unwritten. */
int a, b;
struct named { char tag; int *item; };
struct row { int count; int *items[2]; };
static void look(int **items) {}

int main(int argc, char **argv) {
  int i = argc & 1, *p = argc > 2 ? &a : &b;
  int *constant[2] = {&a, &b};
  int *computed[2] = {p, &b};
  int *padded[4] = {p};
  int *grid[2][2] = {{argc > 3 ? p : &a, p}, {p, p}};
  struct named table[2] = {{'a', p}, {'b', p}};
  struct row row = {2, {p, p}};
  int *branches[2], *half[2], *one_branch[2], *early[2], *asked[2];
  if (argc > 4) branches[0] = branches[1] = &a;
  else branches[0] = branches[1] = &b;
  half[0] = &a;
  one_branch[0] = &a;
  if (argc > 5) one_branch[1] = &a;
  early[0] = &a;
  look(early);
  early[1] = &a;
  asked[0] = &a;
  asked[1] = &b; //? asked[i] = {undef, a}
  look(constant); //? constant[i] = {a, b}; computed[i] = {a, b}; padded[i] = {null, a, b}; grid[i][i] = {a, b}
  look(computed); //? table[i].item = {a, b}; row.items[i] = {a, b}; branches[i] = {a, b}
  return 0; //? half[i] = {undef, a}; one_branch[i] = {undef, a}; early[i] = {undef, a}
}
