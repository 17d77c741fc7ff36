#include "base/thread_pool.hpp"

#include <pthread.h>
#include <sched.h>

#include <algorithm>
#include <condition_variable>
#include <csignal>
#include <exception>
#include <system_error>
#include <thread>
#include <vector>

#include "base/float_environment.hpp"

namespace flsh {
namespace {

std::mutex pool_mutex;

struct Task {
  const std::function<void()>& work;
  int places;  ///< For helpers yet to join.
  int running = 0;
  std::exception_ptr error = nullptr;
};

/// Guarded by pool_mutex. Never destroyed: its threads outlive main().
class Pool {
 public:
  void run(Task& task, std::unique_lock<std::mutex>& lock) {
    grow_to(task.places);
    open_.push_back(&task);
    for (int i = 0; i < task.places; ++i) task_opened_.notify_one();
    take_part(task, lock);
    std::erase(open_, &task);
    part_done_.wait(lock, [&task] { return task.running == 0; });
  }

 private:
  static void take_part(Task& task, std::unique_lock<std::mutex>& lock) {
    ++task.running;
    lock.unlock();
    std::exception_ptr error;
    try {
      task.work();
    } catch (...) {
      error = std::current_exception();
    }
    lock.lock();
    if (!task.error) task.error = std::move(error);
    --task.running;
  }

  void grow_to(int helpers) {
    if (helpers_ >= helpers) return;
    // Helpers start with signals blocked, so that the program's handlers run on its own threads.
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    try {
      for (; helpers_ < helpers; ++helpers_) std::thread([this] { help(); }).detach();
    } catch (const std::system_error&) {
      // The system has no more threads to give; those that exist do the work.
    }
    pthread_sigmask(SIG_SETMASK, &before, nullptr);
  }

  void help() {
    const DefaultFloatEnvironment environment;
    std::unique_lock lock(pool_mutex);
    while (true) {
      task_opened_.wait(lock, [this] { return !open_.empty(); });
      Task& task = *open_.front();
      if (--task.places == 0) open_.erase(open_.begin());
      take_part(task, lock);
      part_done_.notify_all();
    }
  }

  int helpers_ = 0;
  std::vector<Task*> open_;
  std::condition_variable task_opened_;
  std::condition_variable part_done_;
};

Pool* current_pool = nullptr;

// A child has none of its parent's threads, so it abandons their pool and starts its own.
[[maybe_unused]] const int kForkHandlers =
    pthread_atfork([] { pool_mutex.lock(); }, [] { pool_mutex.unlock(); },
                   [] {
                     current_pool = nullptr;
                     pool_mutex.unlock();
                   });

}  // namespace

int thread_count(int wanted) {
  if (wanted > 0) return wanted;
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

void run_together(int threads, const std::function<void()>& work) {
  if (threads <= 1) return work();
  Task task{work, threads - 1};
  std::unique_lock lock(pool_mutex);
  if (current_pool == nullptr) current_pool = new Pool;
  current_pool->run(task, lock);
  if (task.error) std::rethrow_exception(task.error);
}

std::unique_lock<std::mutex> fork_safe_lock() { return std::unique_lock(pool_mutex); }

}  // namespace flsh
