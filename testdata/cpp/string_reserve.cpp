// After reserve, a string's text may be on the heap, and then moves with it.
extern "C" void MAYALIAS(const void*, const void*);
#include <string>
int main() {
  std::string s;
  s.reserve(100);
  const char *text = s.data();
  std::string t(std::move(s));
  MAYALIAS(t.data(), text);
}
