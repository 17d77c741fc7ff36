#pragma once

#include "flsh/format/identity.hpp"
#include "runtime/team.cuh"
#include "stages.hpp"

namespace flsh::cuda {

/// For one thread to call, once a bad row.
__device__ inline void report(const Faults& faults, std::int64_t row, RowStatus status) {
  if (faults.rows != nullptr) faults.rows[row] = status;
  if (faults.count != nullptr) atomicAdd(faults.count, 1ULL);
  if (faults.first != nullptr) atomicMax(faults.first, Faults::precedence(faults.first_row + row, status));
}

/// The fault that a row reports, of those that its threads found.
template <class Team>
__device__ RowStatus agree_on(RowStatus found) {
  if (!Team::any(found != RowStatus::ok)) return RowStatus::ok;
  return static_cast<RowStatus>(Team::reduce(static_cast<int>(found), [](int a, int b) {
    return static_cast<int>(format::first_fault(static_cast<RowStatus>(a), static_cast<RowStatus>(b)));
  }));
}

/// Reports a row and overwrites its embedding, each coordinate by the thread that would have written it.
template <class Team>
__device__ void reject(const Embeddings& out, std::int64_t row, RowStatus status) {
  float* x = out.matrix.data + row * out.matrix.stride;
  FLSH_ROLLED
  for (int i = Team::rank(); i < out.matrix.columns; i += Team::kSize) x[i] = out.filler;
  if (Team::rank() != 0) return;
  if (out.squares != nullptr) out.squares[row] = out.filler;
  report(out.faults, row, status);
}

}  // namespace flsh::cuda
