// With a catch (...) beside it, a typed handler still gets its pointer or its base.
extern "C" void MAYALIAS(const void*, const void*);
static int a, b;
struct First { long n = 0; virtual ~First() {} };
struct Second { int *p = &b; virtual ~Second() {} };
struct Both : First, Second {};
__attribute__((noinline)) void fail(int n) { if (n == 1) throw &a; if (n == 2) throw Both(); if (n == 3) throw 1.0; }
int main(int argc, char **) {
  try { fail(argc); }
  catch (int *p) { MAYALIAS(p, &a); }
  catch (...) {}
  try { fail(argc + 1); }
  catch (Second &s) { MAYALIAS(s.p, &b); }
  catch (...) {}
}
