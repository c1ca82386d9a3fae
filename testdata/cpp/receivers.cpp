// Each method gets only the objects that have it, also through a pointer to a second base's member.
extern "C" { void MAYALIAS(const void *, const void *); void NOALIAS(const void *, const void *); }
static const void *last_cat, *last_dog;
struct Animal { virtual void greet() = 0; };
struct Cat : Animal { void greet() override { last_cat = this; } };
struct Dog : Animal { void greet() override { last_dog = this; } };

struct Name { long text[2]; };
struct Collar { long size; Collar *self() { return this; } };
struct Tag : Collar { long number; };
struct Pet : Name, Tag {};
Collar *(Pet::*methods[])() = {&Pet::self, &Pet::self};

int main(int argc, char **) {
  Animal *animals[] = {new Cat, new Dog};
  for (int index = 0; index <= argc; index++) animals[index]->greet();
  MAYALIAS(last_cat, animals[0]);
  NOALIAS(last_cat, last_dog);

  Pet pet;
  MAYALIAS((pet.*methods[1])(), static_cast<Collar *>(&pet));
}
