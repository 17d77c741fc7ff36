#include "base/ordered_work.hpp"

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <vector>

#include "base/thread_pool.hpp"

namespace flsh {
namespace {

template <class Step>
std::exception_ptr failure_of(const Step& step) noexcept {
  try {
    step();
    return nullptr;
  } catch (...) {
    return std::current_exception();
  }
}

/// Piece n of the stream lives in slot n modulo the number of slots.
class PipelineRun {
 public:
  explicit PipelineRun(const Pipeline& pipeline) : pipeline_(pipeline), slots_(pipeline.slots) {}

  void serve() noexcept {
    std::size_t slot = 0;
    while (fetch(slot)) {
      if (!slots_[slot].failure) slots_[slot].failure = failure_of([&] { pipeline_.work(slot); });
      finish(slot);
    }
  }

  void rethrow() const {
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  struct Slot {
    bool is_ready = false;
    std::exception_ptr failure;
  };

  bool fetch(std::size_t& slot) {
    const std::lock_guard one_reader(fetch_mutex_);
    if (is_drained_) return false;
    {
      std::unique_lock lock(mutex_);
      slot_freed_.wait(lock, [&] { return failure_ || fetched_ < committed_ + slots_.size(); });
      if (failure_) return false;
    }
    slot = fetched_++ % slots_.size();
    bool has_piece = false;
    slots_[slot].failure = failure_of([&] { has_piece = pipeline_.fetch(slot); });
    is_drained_ = !has_piece;
    return has_piece || slots_[slot].failure;
  }

  /// Whoever finds the next piece ready commits it, so no thread waits for its turn.
  void finish(std::size_t slot) {
    std::unique_lock lock(mutex_);
    slots_[slot].is_ready = true;
    while (!failure_) {
      const std::size_t next = committed_ % slots_.size();
      if (!slots_[next].is_ready) return;
      slots_[next].is_ready = false;
      std::exception_ptr failure = slots_[next].failure;
      lock.unlock();
      if (!failure) failure = failure_of([&] { pipeline_.commit(next); });
      lock.lock();
      failure_ = failure;
      ++committed_;
      slot_freed_.notify_all();
    }
  }

  const Pipeline& pipeline_;
  std::vector<Slot> slots_;

  std::mutex fetch_mutex_;
  std::size_t fetched_ = 0;
  bool is_drained_ = false;

  std::mutex mutex_;
  std::condition_variable slot_freed_;
  std::size_t committed_ = 0;
  std::exception_ptr failure_;
};

}  // namespace

void for_each_part(int threads, std::size_t parts, const std::function<void(std::size_t)>& work) {
  std::vector<std::exception_ptr> failures(parts);
  std::atomic<std::size_t> next = 0;
  run_together(static_cast<int>(std::min<std::size_t>(threads, parts)), [&] {
    for (std::size_t part = next++; part < parts; part = next++) {
      failures[part] = failure_of([&] { work(part); });
    }
  });
  for (const std::exception_ptr& failure : failures) {
    if (failure) std::rethrow_exception(failure);
  }
}

void run_pipeline(int threads, const Pipeline& pipeline) {
  PipelineRun run(pipeline);
  run_together(threads, [&] { run.serve(); });
  run.rethrow();
}

}  // namespace flsh
