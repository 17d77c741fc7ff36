#include "base/thread_pool.hpp"

#include <sys/wait.h>
#include <unistd.h>

#include <latch>
#include <thread>

#include "support/data.hpp"
#include "support/expect.hpp"

namespace flsh::test {
namespace {

/// Returns only if that many threads really run at once.
void meet(int threads) {
  std::latch everyone(threads);
  run_together(threads, [&] { everyone.arrive_and_wait(); });
}

TEST(ThreadPool, PassesOnAHelpersExceptionAndKeepsWorking) {
  const auto caller = std::this_thread::get_id();
  for (int repeat = 0; repeat < 2; ++repeat) {
    std::latch everyone(3);
    const auto work = [&] {
      everyone.arrive_and_wait();
      if (std::this_thread::get_id() != caller) throw DataError("from a helper");
    };
    EXPECT_ERROR(run_together(3, work), DataError, "from a helper");
  }
}

TEST(ThreadPool, AForkedChildHashesWithThreadsOfItsOwn) {
  const std::vector<float> x = Random(1).normals<float>(2000L * 32);
  const Vectors batch(x.data(), 2000, 32);
  const Hasher hasher(sign_spec(), Device::cpu(3));
  const Matrix expected = hasher.hash(batch);
  // The pool is in use while the forks happen. This thread allocates nothing, as a sanitizer's allocator
  // may stay locked in a child.
  meet(4);
  const std::jthread busy([](const std::stop_token& stop) {
    while (!stop.stop_requested()) run_together(2, [] {});
  });
  for (int repeat = 0; repeat < 10; ++repeat) {
    const pid_t child = fork();
    if (child == 0) {
      alarm(60);
      meet(3);
      _exit(count_differences(hasher.hash(batch), expected) == 0 ? 0 : 1);
    }
    int status = -1;
    waitpid(child, &status, 0);
    ASSERT_EQ(status, 0);
  }
}

}  // namespace
}  // namespace flsh::test
