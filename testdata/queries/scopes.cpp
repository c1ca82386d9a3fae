// Members of `this`, captures, and names in classes and namespaces.
int a, b, c, d, e;
int *item = &a, *only_global = &a;
namespace io { int *item = &b, *buffer = &b; int *get(); }
namespace net { int *buffer = &c, *socket = &c; }
namespace { int *hidden = &d; }
template <class T> struct Pool { static int *spare; };
template <class T> int *Pool<T>::spare = &e;

struct First { int *first = &a, *item = &a; };
struct Second { int *second = &b; static int *count; };
struct Both : First, Second {
  int *item = &c;
  union { int *either; long number; };
  static int *count;
  int *get(int *first) {
    return item; //? item = {c}; this->item = {c}; ::item = {a}; second = {b}; either = {e}; first = {d}; this->first = {a}; count = {e}; Second::count = {d}; only_global = {a}; &item = {main::both.item}; itme ! did you mean `item`
  }
  int *later(int *by_value, int *by_reference) {
    static int *remembered = &b;
    auto lambda = [this, by_value, &by_reference] {
      return *item + *remembered ? by_value : by_reference; //? by_value = {a}; by_reference = {e}; item = {c}; this = {main::both}; remembered = {b}
    };
    by_reference = &e;
    return lambda();
  }
  static int *without() {
    return count; //? count = {e}; item = {a}; second ! no variable
  }
};
int *Second::count = &d, *Both::count = &e;

struct Shared { int *shared = &a; };
struct Left : virtual Shared {
  int *own = &b;
  int *get() {
    return shared; //? own = {b}; shared ~ &a = may
  }
};

int *io::get() {
  return item; //? item = {b}; ::item = {a}; buffer = {b}; net::buffer = {c}
}

struct Result { int *held; ~Result() {} };
Result make() {
  Result result{&a};
  return result; //? result.held = {a}
}

int main() {
  Both both;
  both.either = &e;
  both.get(&d); //? both.second = {b}; both.item = {c}; io::item = {b}; hidden = {d}; socket = {c}; buffer ! write `net::buffer` or `io::buffer`
  both.later(&a, &b); //? Pool<int>::spare = {e}; Both::count = {e}
  Both::without();
  Left().get();
  make();
  return *io::get() + *hidden + *Pool<int>::spare;
}
