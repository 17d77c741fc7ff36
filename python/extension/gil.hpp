#pragma once

#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cstdint>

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

/// For a binding whose whole call runs without the GIL.
using ReleaseGil = nb::call_guard<WithoutGil>;

/// Calls work(first, count) for runs that cover `total` rows, at least once, and without the GIL. Runs start
/// at `rows` and grow until they take a few hundredths of a second; Ctrl-C is heeded between them.
template <class Work>
void run_in_slices(std::int64_t total, std::int64_t rows, const Work& work) {
  using Clock = std::chrono::steady_clock;
  constexpr std::chrono::milliseconds kPatience(50);
  const WithoutGil released;
  if (total <= rows) return work(0, total);
  Clock::time_point heeded = Clock::now();
  for (std::int64_t first = 0; first < total;) {
    const std::int64_t count = std::min(rows, total - first);
    const Clock::time_point start = Clock::now();
    work(first, count);
    first += count;
    const Clock::time_point end = Clock::now();
    if (end - start < kPatience) rows = 4 * count;
    if (end - heeded < kPatience || first == total) continue;
    released.in_python(heed_signals);
    heeded = Clock::now();
  }
}

}  // namespace flsh::python
