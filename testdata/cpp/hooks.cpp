// The library calls a program's stream buffer, its `operator new`, and what `call_once` is given.
#include <cstdlib>
#include <future>
#include <mutex>
#include <ostream>
#include <string>
extern "C" { void MAYALIAS(const void *, const void *); }
static int a, b, *seen;
static void *newest;

void *operator new(std::size_t size) { return newest = std::malloc(size); }
void operator delete(void *block) noexcept { std::free(block); }

struct Sink : std::streambuf {
  int *mark = &b;
  int overflow(int character) override {
    seen = mark;
    return character;
  }
};

int main() {
  std::string text(100, 'x');
  MAYALIAS(text.data(), newest);
  char *array = new char[8];
  MAYALIAS(array, newest);

  Sink sink;
  std::ostream out(&sink);
  seen = &a;
  out << 1;
  MAYALIAS(seen, &b);

  std::once_flag flag;
  int *chosen = nullptr;
  std::call_once(flag, [&] { chosen = &a; });
  MAYALIAS(chosen, &a);
  MAYALIAS(std::async(std::launch::async, [] { return &b; }).get(), &b);
}
