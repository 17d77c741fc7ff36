#pragma once

#include <cstdint>

#include "core/backend/search_backend.hpp"
#include "runtime/gpu.hpp"
#include "runtime/objects.hpp"

namespace flsh::cuda {

/// Does what core::SearchBackend::sort_keys does, to arrays in host memory. The GPU must be current. It sorts
/// one table at a time, so the device needs 24 bytes an item however many tables there are.
void sort_keys_on(const Gpu& gpu, std::uint64_t* keys, std::uint32_t* origins, std::int64_t tables,
                  std::int64_t count);

/// Does what core::HammingRanker::rank does, but leaves each query's results in no order. The codes are in
/// device memory, and the queries and results in host memory. It blocks.
void select_nearest(const core::PackedCodes& codes, const std::uint64_t* queries, std::int64_t count,
                    std::int64_t wanted, std::uint64_t* nearest, GrowingBuffer& scratch, const Gpu& gpu,
                    cudaStream_t stream);

}  // namespace flsh::cuda
