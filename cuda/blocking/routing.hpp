#pragma once

// Where a blocking call runs: on the CPU, on the tensor cores or through cuBLAS. All give the same codes.

#include "pipeline.hpp"

namespace flsh::cuda {

/// Whether a job lies wholly in host memory, and is so small that the CPU should finish it before a GPU
/// could.
bool is_small_host_job(const Spec& spec, const core::Job& job);

/// Whether a blocking call of `batch_rows` should leave the tensor cores for cuBLAS, because its data lies so
/// far from the origin that many codes would need a recheck. To find out, it hashes the first rows of `work`
/// and waits for them. Batches too small to repay that stay where they are.
bool suits_cublas(const Gpu& gpu, const Stages& stages, Work work, Extent extent, std::int64_t batch_rows);

}  // namespace flsh::cuda
