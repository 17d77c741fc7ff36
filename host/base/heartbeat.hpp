#pragma once

#include <chrono>
#include <functional>
#include <utility>

namespace flsh {

/// While it lives, long loops on its thread make a call about ten times a second, which may throw to stop
/// them.
class Heartbeat {
 public:
  explicit Heartbeat(std::function<void()> call)
      : call_(std::move(call)), outer_(std::exchange(current(), this)) {}
  Heartbeat(const Heartbeat&) = delete;
  Heartbeat& operator=(const Heartbeat&) = delete;
  ~Heartbeat() { current() = outer_; }

  static void beat() {
    Heartbeat* const self = current();
    if (self == nullptr || Clock::now() < self->due_) return;
    // The call may itself use the library.
    self->due_ = Clock::time_point::max();
    self->call_();
    self->due_ = Clock::now() + kPeriod;
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds kPeriod{100};

  static Heartbeat*& current() {
    thread_local Heartbeat* innermost = nullptr;
    return innermost;
  }

  std::function<void()> call_;
  Heartbeat* outer_;
  Clock::time_point due_ = Clock::now() + kPeriod;
};

}  // namespace flsh
