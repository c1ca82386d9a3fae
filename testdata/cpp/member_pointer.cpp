// Calls through pointers to plain and virtual members reach those members and no other.
// clang: -std=c++20
extern "C" { void MAYALIAS(void*, void*); void NOALIAS(void*, void*); }
static int a, b, c;
struct Box {
  int *first = &a, *second = &c;
  int *plain() { return first; }
  virtual int *chosen() { return &b; }
  virtual int *other() { return &c; }
};
using Method = int *(Box::*)();
__attribute__((noinline)) int *call(Box &box, Method m) { return (box.*m)(); }
__attribute__((noinline)) int *read(Box &box, int *Box::*m) { return box.*m; }
int main() {
  Box box;
  MAYALIAS(call(box, &Box::plain), &a);
  MAYALIAS(call(box, &Box::chosen), &b);
  MAYALIAS(read(box, &Box::first), &a);
  NOALIAS(call(box, &Box::plain), &c);
  NOALIAS(call(box, &Box::chosen), &c);
  NOALIAS(read(box, &Box::first), &c);
}
