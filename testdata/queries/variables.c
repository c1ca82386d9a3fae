/* Each `//?` comment asks about the line that it ends: `EXPR = ANSWER`, or `EXPR ! PART OF THE
   ERROR`. `;` separates questions, and `A ~ B` asks whether two expressions alias. */
int a, b, c;
int *global = &a;

static void touch(int **slot) { (void)slot; }

static int *identity(int *value) {
  return value; //? value = {a, b}; value ~ &a = may; value ~ value = must
}

static int *remember(void) {
  static int *last = &c;
  return last; //? last = {c}; &last = {remember::last}
}

void never(int *p) {
  *p = 0; //? p = {}; p ~ &a = unreachable
}

int main(int argc, char **argv) {
  int *promoted = &a, *unset, *in_memory = &b, plain = 0;
  touch(&in_memory); //? promoted = {a}; unset = {undef}; in_memory = {b}; global = {a}
  promoted = &b;     //? promoted = {a}; promoted ~ global = must; promoted ~ in_memory = no
  if (argc > 1)      //? promoted = {b}; *&promoted = {b}; &plain = {main::plain}
    promoted = 0;    //? promoted ~ &plain = no; &plain ~ &plain = must
  plain++;           //? promoted = {null, b}; promoted ~ &b = may
  {
    int *promoted = &c;
    plain++;         //? promoted = {c}
  }
  int *dead = identity(&a);
  dead = identity(&b); //? dead = {a}
  global = remember(); //? dead = {b}; identity = {identity}
  long hidden = (long)global; //? promotd ! did you mean `promoted`; last ! no variable `last`
  return 0; //? global = {c}; hidden = {c}; promoted = {null, b}
}
