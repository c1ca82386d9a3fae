// A handler gets the pointer that was thrown to it, and not one thrown as another type elsewhere.
// clang: -std=c++20
extern "C" { void MAYALIAS(void*, void*); void NOALIAS(void*, void*); }
static int cause, other;
struct Fault { int *at; };
struct Mishap { int *at; };
__attribute__((noinline)) void fail(int *p) { throw Fault{p}; }
int main() {
  try { fail(&cause); } catch (Fault &f) {
    MAYALIAS(f.at, &cause);
  }
  try { throw &other; } catch (int *p) {
    MAYALIAS(p, &other);
  }
  try { throw Mishap{&other}; } catch (Mishap m) {
    MAYALIAS(m.at, &other);
    NOALIAS(m.at, &cause);
  }
}
