// clang: -std=c++14
// Streams and buffers have virtual tables, and lead to each other.
extern "C" void MAYALIAS(const void *, const void *);
#include <cstdint>
#include <fstream>
#include <iostream>
#include <memory>
#include <sstream>
static int a, b;
template <class Buffer> __attribute__((noinline)) int *after_deleting() {
  std::unique_ptr<std::streambuf> buffer(new Buffer);
  buffer.reset();
  return &a;
}
template <class Stream> __attribute__((noinline)) std::streambuf *buffer_of(Stream &stream) {
  return static_cast<std::ios &>(stream).rdbuf();
}
int main() {
  MAYALIAS(after_deleting<std::filebuf>(), &a);
  MAYALIAS(after_deleting<std::stringbuf>(), &a);
  std::ifstream in;
  std::fstream both;
  std::stringstream text;
  MAYALIAS(buffer_of(in), in.rdbuf());
  MAYALIAS(buffer_of(both), both.rdbuf());
  MAYALIAS(buffer_of(text), text.rdbuf());
  std::unique_ptr<std::ostream> out(new std::ofstream);
  out->tie(&text);
  MAYALIAS(out->tie(), static_cast<std::ostream *>(&text));
  out.reset();
  MAYALIAS(std::cerr.tie(), &std::cout);
  std::streambuf *old = std::clog.rdbuf(text.rdbuf());
  MAYALIAS(std::clog.rdbuf(old), text.rdbuf());

  std::uintptr_t number;
  text << reinterpret_cast<std::uintptr_t>(&b) << " 7";
  text >> number;
  MAYALIAS(reinterpret_cast<void *>(number), &b);
  union { void *p; int number; } word = {};
  text >> word.number;
  MAYALIAS(word.p ? &b : &a, &b);
}
