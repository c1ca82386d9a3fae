// MSVC calls a virtual member through a thunk that passes on all arguments and the result.
// clang: --target=x86_64-pc-windows-msvc
extern "C" void MAYALIAS(const void *, const void *);
static int token;
struct Echo { virtual int *back(int, int *given) { return given; } };
int *(Echo::*volatile method)(int, int *) = &Echo::back;
int main() {
  Echo echo;
  MAYALIAS((echo.*method)(1, &token), &token);
}
