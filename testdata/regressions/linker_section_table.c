/* The linker lays a section's variables end to end, between two symbols of its own. */
void MAYALIAS(const void *, const void *);
void NOALIAS(const void *, const void *);

struct entry { int *key, *value; };
static int a, b, value;

#define REGISTER(name, key) \
  static struct entry name __attribute__((used, section("entries"))) = {key, &value}
REGISTER(first, &a);
REGISTER(second, &b);
extern struct entry __start_entries[], __stop_entries[];

int main(void) {
  for (struct entry *entry = __start_entries; entry < __stop_entries; entry++) {
    MAYALIAS(entry->key, &a);
    MAYALIAS(entry->key, &b);
    NOALIAS(entry->key, &value);
  }
  MAYALIAS(__stop_entries[-1].value, &value);
  return 0;
}
