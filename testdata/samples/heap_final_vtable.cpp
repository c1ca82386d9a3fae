// An object has only the table that its last constructor gives it.
#include "markers.h"

static int base, derived;

struct Base {
  virtual int *kind() { return &base; }
};

struct Derived : Base {
  int *kind() override { return &derived; }
};

static Base *all[3];

int main() {
  for (auto &object : all) object = new Derived;
  for (auto object : all) {
    NOALIAS(object->kind(), &base);
    MAYALIAS(object->kind(), &derived);
  }
}
