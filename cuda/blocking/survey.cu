#include <thrust/iterator/counting_iterator.h>
#include <thrust/transform_reduce.h>

#include "blocking/chunks.hpp"
#include "runtime/thrust.cuh"

namespace flsh::cuda {
namespace {

/// Thrust would otherwise call cudaMalloc and cudaFree, which stall the whole device. A reduction asks once.
struct KeptAllocator {
  using value_type = char;
  GrowingBuffer& buffer;

  char* allocate(std::ptrdiff_t bytes) { return reinterpret_cast<char*>(buffer.reserve(bytes)); }
  void deallocate(char* /*memory*/, std::size_t /*bytes*/) {}
};

struct ExtentOfRow {
  core::BatchView items;
  __host__ __device__ Extent operator()(int row) const { return with_item({}, items[row].size); }
};

struct JoinExtents {
  __host__ __device__ Extent operator()(const Extent& a, const Extent& b) const {
    return {a.rows + b.rows, a.longest > b.longest ? a.longest : b.longest, a.long_samples + b.long_samples};
  }
};

}  // namespace

Extent survey(const core::BatchView& items, GrowingBuffer& scratch, cudaStream_t stream) {
  KeptAllocator allocator{scratch};
  const thrust::counting_iterator<int> first(0);
  return checked_thrust("thrust::transform_reduce", [&] {
    return thrust::transform_reduce(thrust::cuda::par(allocator).on(stream), first, first + items.count,
                                    ExtentOfRow{items}, Extent{}, JoinExtents{});
  });
}

}  // namespace flsh::cuda
