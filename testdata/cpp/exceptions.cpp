// Handlers match by base and by pointer, and the runtime calls destructors and handlers.
#include <cstdlib>
#include <exception>
#include <new>
#include <stdexcept>
#include <vector>
extern "C" { void MAYALIAS(const void *, const void *); void NOALIAS(const void *, const void *); }
static int a, b, c, *last;
struct Tag { int *tag = &a; };
struct Detail { int *detail = &b; };
struct Fault : Tag, Detail { ~Fault() { last = detail; } };
struct Refusal : std::runtime_error {
  int *cause = &c;
  Refusal() : std::runtime_error("no") {}
  const char *what() const noexcept override { return reinterpret_cast<char *>(cause); }
};
__attribute__((noinline)) void fail() { throw Fault(); }

int main(int argc, char **) {
  try { fail(); } catch (Detail &caught) {
    MAYALIAS(caught.detail, &b);
    NOALIAS(caught.detail, &a);
    last = &a;
  }
  MAYALIAS(last, &b);

  static Fault kept;
  try { throw &kept; } catch (const Detail *caught) { MAYALIAS(caught, static_cast<Detail *>(&kept)); }
  try { throw &c; } catch (const void *caught) { MAYALIAS(caught, &c); }
  try { throw Refusal(); } catch (std::exception &caught) { MAYALIAS(caught.what(), &c); }

  std::exception_ptr saved;
  try { fail(); } catch (...) { saved = std::current_exception(); }
  try { std::rethrow_exception(saved); } catch (Tag &caught) { MAYALIAS(caught.tag, &a); }

  int *reached = &a;
  try { std::vector<int>().at(argc); } catch (std::out_of_range &caught) { reached = caught.what() ? &b : &c; }
  MAYALIAS(reached, &b);

  std::set_new_handler([] {
    last = &a;
    std::set_new_handler(nullptr);
  });
  last = nullptr;
  try { char *volatile block = new char[std::size_t(argc) << 60]; } catch (std::bad_alloc &) { MAYALIAS(last, &a); }

  std::set_terminate([] {
    MAYALIAS(last, &c);
    std::exit(0);
  });
  last = &c;
  throw 1;
}
