#pragma once

#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <memory>
#include <utility>

#include "module.hpp"

namespace flsh::python {

/// Throws KeyboardInterrupt, or whatever else a signal's handler raises. It needs the GIL.
inline void heed_signals() {
  if (PyErr_CheckSignals() != 0) throw nb::python_error();
}

/// Lets other Python threads run for as long as it lives.
class WithoutGil {
 public:
  WithoutGil() : state_(PyEval_SaveThread()) {}
  WithoutGil(const WithoutGil&) = delete;
  WithoutGil& operator=(const WithoutGil&) = delete;
  ~WithoutGil() { take_gil(); }

  /// Calls `step` with the GIL, on this thread.
  template <class Step>
  void in_python(const Step& step) const {
    struct Release {
      ~Release() { PyEval_SaveThread(); }
    };
    take_gil();
    const Release afterwards;
    step();
  }

 private:
  void take_gil() const noexcept {
    try {
      PyEval_RestoreThread(state_);
    } catch (...) {
      // Before 3.14, an interpreter that has ended unwinds its daemon threads, and that would abort here.
      while (true) pause();
    }
  }

  PyThreadState* state_;
};

/// Gives an object an owner that destroys it without the GIL. A destructor may wait for a thread that needs
/// the GIL: another library's deleter may join its readers, and cudaFree waits for callbacks queued on a GPU.
template <class T, class... Arguments>
std::shared_ptr<T> make_freed_without_gil(Arguments&&... arguments) {
  return {new T(std::forward<Arguments>(arguments)...), [](T* object) {
            if (PyGILState_Check() == 0) return delete object;
            // The deleter may run Python code, which must not find an exception that is on its way up.
            const nb::error_scope pending;
            const WithoutGil released;
            delete object;
          }};
}

/// For a binding whose whole call runs without the GIL.
using ReleaseGil = nb::call_guard<WithoutGil>;

using Clock = std::chrono::steady_clock;

/// How long Ctrl-C may have to wait.
inline constexpr std::chrono::milliseconds kPatience(50);

/// Heeds Ctrl-C between the steps of a loop that runs without the GIL, but seldom, as that takes the GIL.
class SignalWatch {
 public:
  explicit SignalWatch(const WithoutGil& released) : released_(released) {}

  void heed_if_due() {
    if (Clock::now() - heeded_ < kPatience) return;
    released_.in_python(heed_signals);
    heeded_ = Clock::now();
  }

 private:
  const WithoutGil& released_;
  Clock::time_point heeded_ = Clock::now();
};

/// Calls work(first, count) for runs that cover `total` rows, at least once, and without the GIL. Runs start
/// at `rows` and grow until they take a few hundredths of a second; Ctrl-C is heeded between them.
template <class Work>
void run_in_slices(std::int64_t total, std::int64_t rows, const Work& work) {
  const WithoutGil released;
  if (total <= rows) return work(0, total);
  SignalWatch signals(released);
  for (std::int64_t first = 0; first < total;) {
    const std::int64_t count = std::min(rows, total - first);
    const Clock::time_point start = Clock::now();
    work(first, count);
    first += count;
    if (Clock::now() - start < kPatience) rows = 4 * count;
    if (first < total) signals.heed_if_due();
  }
}

}  // namespace flsh::python
