// A string's text is in the string or on the heap, and goes with it when it is moved.
// clang: -std=c++17
#include <iostream>
#include <sstream>
#include <string>
extern "C" { void MAYALIAS(const void *, const void *); void NOALIAS(const void *, const void *); }
static int a, b, *kept;
struct Named { std::string name; int *owner; };

int main() {
  std::string small = "ab", large(100, 'x'), other(200, 'y');
  MAYALIAS(small.c_str(), &small[0]);
  NOALIAS(large.data(), other.data());
  const char *text = large.data();
  std::string moved = std::move(large);
  MAYALIAS(moved.c_str(), text);
  small.swap(moved);
  MAYALIAS(small.c_str(), text);
  MAYALIAS(&small.append("z"), &small);

  Named named{"name", &a};
  named.name += other;
  kept = &b;
  kept = named.owner;
  std::ostringstream line;
  line << named.name << ' ' << std::hex << 42 << std::endl;
  std::cerr << line.str().substr(0, 0) << std::flush;
  NOALIAS(kept, &b);

  void *read = nullptr;
  std::stringstream both;
  both << static_cast<void *>(&b);
  both >> read;
  MAYALIAS(read, &b);
}
