/* A thrown object, a virtual call and operator new. */
#include "markers.h"

int a, b, never;
static int *state = &a;

struct Failure { int *culprit; };
struct Step { virtual void run() = 0; };

struct Failing : Step {
  OPAQUE void run() override {
    state = &b;
    throw Failure{&a};
  }
};

int main() {
  Step *step = new Failing;
  try {
    step->run();
  } catch (const Failure &failure) {
    MAYALIAS(failure.culprit, &a);
    MAYALIAS(state, &b);
    NOALIAS(state, &never);
  }
}
