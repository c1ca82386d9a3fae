// The extra arguments of a variadic virtual function arrive when it is called through a second base.
// clang: -std=c++20
#include <cstdarg>
extern "C" { void MAYALIAS(void*, void*); void NOALIAS(void*, void*); }
static int token;
struct Named { virtual void name() {} };
struct Sink { virtual int *log(int n, ...) = 0; };
struct File : Named, Sink {
  int *log(int n, ...) override {
    va_list ap; va_start(ap, n);
    int *p = va_arg(ap, int *);
    va_end(ap);
    return p;
  }
};
__attribute__((noinline)) int *emit(Sink *s) { return s->log(1, &token); }
int main() {
  File file;
  MAYALIAS(emit(&file), &token);
}
