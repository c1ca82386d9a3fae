// Two vectors, and two unique_ptrs, keep their own storage and contents.
// clang: -std=c++20
#include <memory>
#include <vector>
extern "C" { void MAYALIAS(void*, void*); void NOALIAS(void*, void*); }
static int a, b;
int main() {
  std::vector<int *> xs, ys;
  xs.push_back(&a);
  ys.push_back(&b);
  MAYALIAS(xs[0], &a);
  NOALIAS(xs.data(), ys.data());
  NOALIAS(xs[0], &b);
  auto p = std::make_unique<int *>(&a);
  auto q = std::make_unique<int *>(&b);
  MAYALIAS(*p, &a);
  NOALIAS(p.get(), q.get());
  NOALIAS(*p, &b);
}
