#pragma once

#include <cstdint>

#include "core/batch/batch_view.hpp"

namespace flsh::cpu {

/// A run of T as a plain array: where it lies if it is one, else copied to `spare`.
template <class T>
const T* contiguous(const core::Run& run, std::int64_t size, T* spare) {
  const T* first = run.first<T>();
  if (run.stride == 1) return first;
  for (std::int64_t i = 0; i < size; ++i) spare[i] = first[i * run.stride];
  return spare;
}

}  // namespace flsh::cpu
