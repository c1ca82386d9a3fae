// A reference is the thing that it names.
struct Box { int *item; Box *next; };
struct Holder { Box &box; int *&slot; };
int x, y, *kept = &y;
int &alias = x;
int *&kept_alias = kept;

int *same(Box &box, Box *pointer) {
  return &box == pointer ? box.item : nullptr; //? &box ~ pointer = must; box.item = {x}; &box.next = {main::box.next}; box ! is a struct; box->item ! not a pointer
}
int *named(int *&slot, int *const &value, int *&&moved) {
  return slot; //? slot = {x}; &slot = {main::box}; value = {y}; moved = {x}; slot ~ moved = must
}
int *element(int *(&row)[2], int *(&get)(Box &, Box *)) {
  return row[0]; //? row[1] = {y}; row = {main::row}; get ~ same = must
}
Box &pick(Box &box) { return box; }

int main() {
  Box box{&x, nullptr};
  Holder holder{box, kept};
  Box &picked = pick(box);
  int *row[2] = {&y, &y};
  for (int *&each : row)
    *each = 0; //? each = {y}
  same(box, &box); //? holder.box.item = {x}; &holder.box ~ &box = must; holder.slot = {y}; &picked ~ &box = must
  named(box.item, kept, &x); //? &alias = {x}; alias ! is a number; kept_alias = {y}; &kept_alias ~ &kept = must
  element(row, same);
}
