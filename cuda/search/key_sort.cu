#include <cub/device/device_radix_sort.cuh>

#include "runtime/launch.cuh"
#include "search/kernels.hpp"

namespace flsh::cuda {
namespace {

/// A thread writes every so many numbers.
__global__ void number_in_order(std::uint32_t* numbers, std::int64_t count) {
  for (std::int64_t i = blockIdx.x * std::int64_t{kBlockSize} + threadIdx.x; i < count;
       i += gridDim.x * std::int64_t{kBlockSize}) {
    numbers[i] = static_cast<std::uint32_t>(i);
  }
}

/// CUB's radix sort moves the keys and their origins back and forth between two buffers.
struct SortBuffers {
  cub::DoubleBuffer<std::uint64_t> keys;
  cub::DoubleBuffer<std::uint32_t> origins;
  void* storage = nullptr;
  std::size_t storage_bytes = 0;

  /// Queues the sort. With no storage, it only sets storage_bytes.
  void sort(std::int64_t count, cudaStream_t stream) {
    forget_last_error();
    check(cub::DeviceRadixSort::SortPairs(storage, storage_bytes, keys, origins, static_cast<int>(count), 0,
                                          64, stream),
          "cub::DeviceRadixSort");
  }
};

}  // namespace

void sort_keys_on(const Gpu& gpu, std::uint64_t* keys, std::uint32_t* origins, std::int64_t tables,
                  std::int64_t count) {
  const OwnedStream stream = make_stream();
  const OwnedTables<SortBuffers> owned([&](Arena& arena) {
    SortBuffers buffers{{arena.take<std::uint64_t>(count), arena.take<std::uint64_t>(count)},
                        {arena.take<std::uint32_t>(count), arena.take<std::uint32_t>(count)}};
    buffers.sort(count, nullptr);
    buffers.storage = arena.take<std::byte>(static_cast<std::int64_t>(buffers.storage_bytes));
    return buffers;
  });
  for (std::int64_t table = 0; table < tables; ++table, keys += count, origins += count) {
    SortBuffers buffers = owned.tables;
    queue_upload(buffers.keys.Current(), keys, count, stream.get());
    launch<number_in_order>(gpu, count, stream.get(), buffers.origins.Current(), count);
    buffers.sort(count, stream.get());
    queue_download(keys, buffers.keys.Current(), count, stream.get());
    queue_download(origins, buffers.origins.Current(), count, stream.get());
    FLSH_CHECK(cudaStreamSynchronize(stream.get()));
  }
}

}  // namespace flsh::cuda
