// MSVC's runtime copies the exception into the handler's variable.
// clang: --target=x86_64-pc-windows-msvc -fexceptions -fcxx-exceptions
extern "C" void MAYALIAS(const void *, const void *);
static int cause;
struct Fault { int *at; };
__attribute__((noinline)) void fail() { throw Fault{&cause}; }
int main() {
  try { fail(); } catch (Fault &fault) { MAYALIAS(fault.at, &cause); }
  try { throw &cause; } catch (int *pointer) { MAYALIAS(pointer, &cause); }
}
