#include <cub/device/device_segmented_radix_sort.cuh>

#include "embed/segmented_sort.hpp"
#include "runtime/check.hpp"

namespace flsh::cuda {

SegmentedSort::SegmentedSort(Arena& arena, std::int64_t size, std::int64_t count, bool has_cargo)
    : keys(arena.take<std::int64_t>(size)),
      cargo(has_cargo ? arena.take<std::int64_t>(size) : nullptr),
      spare_keys_(arena.take<std::int64_t>(size)),
      spare_cargo_(has_cargo ? arena.take<std::int64_t>(size) : nullptr),
      size_(static_cast<int>(size)),
      count_(static_cast<int>(count)) {
  if (count == 0) return;
  check(call_cub(nullptr, nullptr, nullptr, 0, nullptr), "cub::DeviceSegmentedRadixSort");
  storage_ = arena.take<std::byte>(static_cast<std::int64_t>(storage_bytes_));
}

void SegmentedSort::run(const int* begins, const int* ends, int lowest_bit, cudaStream_t stream) {
  check(call_cub(storage_, begins, ends, lowest_bit, stream), "cub::DeviceSegmentedRadixSort");
}

cudaError_t SegmentedSort::call_cub(void* storage, const int* begins, const int* ends, int lowest_bit,
                                    cudaStream_t stream) {
  using Sort = cub::DeviceSegmentedRadixSort;
  cub::DoubleBuffer<std::int64_t> key_buffers(keys, spare_keys_);
  cub::DoubleBuffer<std::int64_t> cargo_buffers(cargo, spare_cargo_);
  forget_last_error();
  const cudaError_t result = cargo == nullptr
                                 ? Sort::SortKeys(storage, storage_bytes_, key_buffers, size_, count_, begins,
                                                  ends, lowest_bit, 64, stream)
                                 : Sort::SortPairs(storage, storage_bytes_, key_buffers, cargo_buffers, size_,
                                                   count_, begins, ends, lowest_bit, 64, stream);
  keys = key_buffers.Current();
  cargo = cargo_buffers.Current();
  return result;
}

}  // namespace flsh::cuda
