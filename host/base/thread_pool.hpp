#pragma once

// The one pool of threads in a process. libflsh exports it so that the CUDA back end, the program and the
// Python extension share it; it is no part of the public interface.

#include <functional>
#include <mutex>

#include "flsh/export.hpp"

namespace flsh {

/// `wanted`, or for 0 as many threads as this process may run at once.
FLSH_API int thread_count(int wanted = 0);

/// Calls `work` on this thread, and on up to `threads - 1` others that come free before it returns, so the
/// calls must share out the work among themselves. Rethrows the first exception. Works in a forked child.
FLSH_API void run_together(int threads, const std::function<void()>& work);

/// A lock for short stretches that a forked child never finds held.
std::unique_lock<std::mutex> fork_safe_lock();

}  // namespace flsh
