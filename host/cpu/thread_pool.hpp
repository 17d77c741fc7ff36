#pragma once

#include <functional>
#include <mutex>

namespace flsh::cpu {

/// How many threads this process may run at once.
int available_threads();

/// Calls `work` on this thread, and on up to `threads - 1` others that come free before it returns, so the
/// calls must share out the work among themselves. Rethrows the first exception. Works in a forked child.
void run_together(int threads, const std::function<void()>& work);

/// A lock for short stretches that a forked child never finds held.
std::unique_lock<std::mutex> fork_safe_lock();

}  // namespace flsh::cpu
