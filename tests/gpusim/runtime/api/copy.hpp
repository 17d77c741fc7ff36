// Copies and fills. A linear one is a rectangle of one row.
#pragma once

#include "runtime/cuda_api.hpp"

namespace gpusim {

struct Rectangle {
  size_t width;
  size_t height;
};

/// Whether the call is one of those whose names end in Async. The others do not always block, either.
enum class Timing : bool { blocking, async };

cudaError_t copy_memory(void* target, size_t target_pitch, const void* source, size_t source_pitch,
                        Rectangle shape, cudaMemcpyKind kind, cudaStream_t stream, Timing timing);
cudaError_t copy_to_symbol(const void* symbol, const void* source, size_t size, size_t offset,
                           cudaMemcpyKind kind, cudaStream_t stream, Timing timing);
cudaError_t copy_from_symbol(void* target, const void* symbol, size_t size, size_t offset,
                             cudaMemcpyKind kind, cudaStream_t stream, Timing timing);
cudaError_t fill_memory(void* target, size_t pitch, int value, Rectangle shape, cudaStream_t stream,
                        Timing timing);

}  // namespace gpusim
