// A stream buffer carries raw bytes, also when inlined code calls its virtual methods.
extern "C" void MAYALIAS(const void *, const void *);
#include <sstream>
static int c;
int main() {
  int *sent = &c, *received = nullptr;
  std::stringbuf raw;
  raw.sputn(reinterpret_cast<char *>(&sent), sizeof sent);
  raw.sgetn(reinterpret_cast<char *>(&received), sizeof received);
  MAYALIAS(received, &c);
}
