// A std::thread sees a pointer that main stores after starting it, and main sees the thread's.
// clang: -std=c++20
#include <atomic>
#include <thread>
extern "C" { void MAYALIAS(void*, void*); void NOALIAS(void*, void*); }
static int request, reply;
static std::atomic<int *> inbox, outbox;
static void serve() {
  int *got;
  while (!(got = inbox.load())) {}
  MAYALIAS(got, &request);
  outbox.store(&reply);
}
int main() {
  std::thread worker(serve);
  outbox.store(nullptr);
  inbox.store(&request);
  int *answer;
  while (!(answer = outbox.load())) {}
  MAYALIAS(answer, &reply);
  inbox.store(nullptr);
  worker.join();
}
