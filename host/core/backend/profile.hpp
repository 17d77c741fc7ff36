#pragma once

// What `flsh bench` needs from a GPU. It is exported for that program alone: not installed, and no promise.

#include <cstdint>
#include <string>

#include "flsh/hasher.hpp"

namespace flsh::detail {

struct GpuProfile {
  std::string name;
  int capability = 0;  ///< 80 for 8.0.
  int multiprocessors = 0;
  std::int64_t memory_bytes = 0;
  double peak_bytes_per_second = 0;  ///< From the memory's clock and bus width.
  int driver_version = 0;
  int runtime_version = 0;
  int cublas_version = 0;

  /// Which projection path was timed. The tensor kernel's whole time counts as `project`.
  bool is_on_tensor_cores = false;

  // Median seconds between CUDA events, for the batch in device memory.
  double resident = 0;
  double embed = 0;
  double project = 0;
  double encode = 0;
  double bare_gemm = 0;  ///< The same products alone, the faster of tiled and in one call.
};

/// Times a batch in host memory on the hasher's GPU. `codes` receives what the timed work computed.
FLSH_API GpuProfile profile_gpu(const Hasher& hasher, const Batch& batch, Codes& codes, int repeats);

}  // namespace flsh::detail
