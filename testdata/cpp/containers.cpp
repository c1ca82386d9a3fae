// The library links the nodes of maps, lists and hash tables, and two containers stay apart.
// clang: -std=c++17
#include <functional>
#include <list>
#include <map>
#include <memory>
#include <string>
#include <unordered_map>
extern "C" { void MAYALIAS(const void *, const void *); void NOALIAS(const void *, const void *); }
static int a, b, c, d, e, unused;

int main() {
  std::map<int, int *> tree;
  tree[2] = &a;
  tree[1] = &b;
  tree[3] = &b;
  tree.erase(1);
  MAYALIAS(tree.begin()->second, &a);
  MAYALIAS(std::prev(tree.end())->second, &b);
  NOALIAS(tree.begin()->second, &c);

  std::list<int *> items{&c}, more{&d};
  items.splice(items.begin(), more);
  items.reverse();
  MAYALIAS(items.back(), &d);
  NOALIAS(items.front(), &a);

  std::unordered_map<std::string, int *> table;
  table["key"] = &e;
  MAYALIAS(table.find("key")->second, &e);
  NOALIAS(table.find("key")->second, &unused);

  std::function<int *()> getter = [held = std::make_shared<int *>(&a)] { return *held; };
  MAYALIAS(getter(), &a);
}
