// Handlers of every form get their exception, however the optimiser merges them.
extern "C" void MAYALIAS(const void *, const void *);
extern "C" void NOALIAS(const void *, const void *);
#include <stdexcept>
#include <typeinfo>
#include <vector>
static int a, b, *seen;
static long wide;
struct Base { int *p = &b; };
struct Front { long n = 1; };
struct Derived : Front, Base {};
static Derived derived;
__attribute__((noinline)) void fail(int n) {
  if (n == 1) throw &a;
  if (n == 2) throw &derived;
  if (n == 3) throw Derived();
  if (n == 4) throw &wide;
}
int main(int argc, char **) {
  try { fail(argc); }
  catch (int *&p) { MAYALIAS(p, &a); NOALIAS(p, &wide); }
  catch (...) {}
  try { fail(argc); }
  catch (void *const &p) { MAYALIAS(p, &a); }
  try { fail(argc + 1); }
  catch (long *) {}
  catch (Base *const &p) { MAYALIAS(p, static_cast<Base *>(&derived)); }
  catch (...) {}
  try { fail(argc + 2); }
  catch (Base copy) { MAYALIAS(copy.p, &b); }
  catch (...) {}
  try {
    try { fail(argc); }
    catch (int *&p) { p = &b; throw; }
  } catch (int *p) { seen = p; }
  catch (...) {}
  MAYALIAS(seen, &b);
  try { (void)std::vector<int>().at(argc); }
  catch (const std::exception &error) { MAYALIAS(&typeid(error), &typeid(std::out_of_range)); }
  catch (...) {}
}
