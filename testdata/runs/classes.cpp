// Exceptions through frames with and without cleanups, containers, strings, streams and threads.
#include <functional>
#include <iostream>
#include <map>
#include <memory>
#include <sstream>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

struct Shape {
  virtual ~Shape() = default;
  virtual int sides() const = 0;
};
struct Square : Shape { int sides() const override { return 4; } };
struct Triangle : Shape { int sides() const override { return 3; } };
struct Fault { int *culprit; };
int culprit;

static void fail(int depth, int *outer) {
  int local = *outer;
  if (depth == 0) throw Fault{&culprit};
  fail(depth - 1, &local);
}

int main() {
  std::vector<std::unique_ptr<Shape>> shapes;
  shapes.push_back(std::make_unique<Square>());
  shapes.push_back(std::make_unique<Triangle>());
  std::map<std::string, int> counts;
  for (auto &shape : shapes) counts[std::string(10 * shape->sides(), 'x')]++;
  std::string text;
  for (auto &entry : counts) text += entry.first, text.back() = ' ';
  try {
    fail(5, &culprit);
  } catch (Fault &fault) {
    *fault.culprit = 1;
  }
  try {
    shapes.at(9);
  } catch (const std::exception &error) {
    text[0] = error.what()[0];
  }
  std::istringstream words(text);
  std::string word;
  std::function<void()> read = [&] { words >> word; };
  std::thread(read).join();
  std::cout << word[1] << std::endl;
}
