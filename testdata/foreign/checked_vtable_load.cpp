// A virtual call through llvm.type.checked.load keeps its target.
// clang: -std=c++20 -flto -fvisibility=hidden -fwhole-program-vtables -fvirtual-function-elimination
extern "C" { void MAYALIAS(void*, void*); void NOALIAS(void*, void*); }
static int wheel, sail;
struct Craft { virtual int *part() = 0; };
struct Car : Craft { int *part() override { return &wheel; } };
struct Boat : Craft { int *part() override { return &sail; } };
__attribute__((noinline)) int *ask(Craft *c) { return c->part(); }
int main() {
  Car car;
  Boat boat;
  MAYALIAS(ask(&car), &wheel);
  MAYALIAS(ask(&boat), &sail);
  NOALIAS(ask(&car), &sail);
}
