// clang: -std=c++14
// A string's text is found wherever each compiled method of the library may leave it.
extern "C" void MAYALIAS(const void *, const void *);
#include <sstream>
#include <string>
using std::string;
static const char long_text[] = "a text that is too long to fit in the string";
// Moving a string keeps a long text where it is, so this shows whether the text may be on the heap.
#define SAME(s) const char *text = s.data(); string to(std::move(s))
int main(int argc, char **) {
  { string s; s.append(long_text); SAME(s); MAYALIAS(to.data(), text); }
  { string s; s.resize(100); SAME(s); MAYALIAS(to.data(), text); }
  { string s; s.insert(s.begin(), 100, 'x'); SAME(s); MAYALIAS(to.data(), text); }
  { string s(long_text); s.reserve(200); s.shrink_to_fit(); SAME(s); MAYALIAS(to.data(), text); }
  { string s; std::istringstream in(long_text); getline(in, s); SAME(s); MAYALIAS(to.data(), text); }
  { std::ostringstream out; out << long_text; string s = out.str(); SAME(s); MAYALIAS(to.data(), text); }
  { string s(long_text), brief("ab"); const char *text = s.data(); s = std::move(brief); MAYALIAS(s.data(), text); }
  { string s(long_text), t(long_text); const char *text = t.data(); t = std::move(s); MAYALIAS(s.data(), text); }
  { string s(long_text), t; const char *text = s.data(); s.swap(t); MAYALIAS(t.data(), text); }
  { string s(long_text); const char *text = s.data(); s.clear(); s = "ab"; MAYALIAS(s.c_str(), text); }
  { string s("abc"); MAYALIAS(&*s.erase(s.begin()), &s.front()); MAYALIAS(&*s.rbegin(), &s.at(1)); }
}
