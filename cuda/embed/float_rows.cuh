#pragma once

// Long rows of floats without weights. They follow the merge sort of segmented_sort.cuh, but with 32-bit keys
// and no cargo, which halves the bytes of each round and allows a merge that never checks a bound.

#include "embed/long_rows.cuh"

namespace flsh::cuda {

/// Queues the checking and sorting of every long row, none of which has more than `longest` values. A good
/// row ends up in rows.sort.sorted as the bits of doubles, which are logarithms if `take_log` is set.
void sort_long_float_rows(const core::BatchView& items, const LongRows& rows, std::int64_t longest,
                          bool take_log, const Gpu& gpu, cudaStream_t stream);

}  // namespace flsh::cuda
