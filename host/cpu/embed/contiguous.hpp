#pragma once

#include <cstdint>

#include "core/batch/batch_view.hpp"

namespace flsh::cpu {

/// A run of T as a plain array: the run itself if its stride is 1, and otherwise a copy in `spare`.
template <class T>
const T* contiguous(const core::Run& run, std::int64_t size, T* spare) {
  const T* first = run.first<T>();
  if (run.stride == 1) return first;
  for (std::int64_t i = 0; i < size; ++i) spare[i] = first[i * run.stride];
  return spare;
}

/// The same for a run of either float or double, as doubles.
inline const double* contiguous_doubles(const core::Run& run, std::int64_t size, double* spare) {
  if (run.type == Type::float64) return contiguous(run, size, spare);
  const auto* floats = run.first<float>();
  for (std::int64_t i = 0; i < size; ++i) spare[i] = floats[i * run.stride];
  return spare;
}

}  // namespace flsh::cpu
