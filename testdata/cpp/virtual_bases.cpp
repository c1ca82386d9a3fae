// Calls and casts through several bases, and through virtual ones, reach just the right method.
extern "C" { void MAYALIAS(const void *, const void *); void NOALIAS(const void *, const void *); }
static int root, left, right, both, other, held;
struct Root { int *kept = &held; virtual int *id() { return &root; } virtual ~Root() {} };
struct Left : virtual Root { virtual int *side() { return &left; } };
struct Right : virtual Root { virtual int *edge() { return &right; } };
struct Both : Left, Right { int *id() override { return &both; } };
struct Other : Root { int *id() override { return &other; } };

__attribute__((noinline)) int *id_of(Right *object) { return object->id(); }
__attribute__((noinline)) int *edge_of(Right *object) { return object->edge(); }
__attribute__((noinline)) int *kept_by(Left *object) { return object->kept; }
__attribute__((noinline)) Right *across(Root *object) { return dynamic_cast<Right *>(object); }

int main() {
  Both whole;
  Right part;
  Other stranger;
  MAYALIAS(id_of(&whole), &both);
  NOALIAS(id_of(&whole), &left);
  NOALIAS(id_of(&whole), &root);
  MAYALIAS(id_of(&part), &root);
  NOALIAS(id_of(&part), &right);
  MAYALIAS(edge_of(&whole), &right);
  NOALIAS(edge_of(&whole), &left);
  MAYALIAS(kept_by(&whole), &held);

  MAYALIAS(across(&whole), static_cast<Right *>(&whole));
  NOALIAS(across(&stranger), &stranger);
  MAYALIAS(dynamic_cast<void *>(across(&whole)), &whole);
}
