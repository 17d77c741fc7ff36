#pragma once

#include <cstdint>

#include "core/backend/backend.hpp"
#include "runtime/gpu.hpp"

namespace flsh::cuda {

/// Throws UsageError unless each array of the job lies in the memory that it claims, and on this GPU.
void check_pointers(const core::Job& job, const Gpu& gpu);

/// Whether a copy can use these bytes of host memory directly.
bool is_pinned(const void* first, std::int64_t bytes);

/// The GPU that holds this device or managed memory, or -1 for host memory. It needs no current GPU.
int gpu_of(const void* pointer);

void check_pointer(const void* pointer, Memory claimed, const char* role, const Gpu& gpu);

}  // namespace flsh::cuda
