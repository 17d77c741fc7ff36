#include <algorithm>
#include <mutex>

#include "backend.hpp"
#include "runtime/objects.hpp"
#include "search/kernels.hpp"

namespace flsh::cuda {
namespace {

/// The codes go to the device at the first query and stay there. Calls take turns on one stream.
class GpuHammingRanker final : public core::HammingRanker {
 public:
  GpuHammingRanker(const core::PackedCodes& codes, const Gpu& gpu) : codes_(codes), gpu_(gpu) {}

  void rank(const std::uint64_t* queries, std::int64_t count, std::int64_t wanted,
            std::uint64_t* ranked) const override {
    select(queries, count, wanted, ranked);
    for (std::int64_t q = 0; q < count; ++q) std::sort(ranked + q * wanted, ranked + (q + 1) * wanted);
  }

 private:
  void select(const std::uint64_t* queries, std::int64_t count, std::int64_t wanted,
              std::uint64_t* nearest) const {
    const DeviceScope scope(gpu_);
    const std::lock_guard lock(mutex_);
    if (!stream_) stream_ = make_stream();
    if (blocks_.data() == nullptr) upload();
    const core::PackedCodes resident{blocks_.data(), codes_.count, codes_.words};
    Arena sizing;
    const NearestCodes unplaced(sizing, resident, count, wanted, gpu_);
    Arena arena(scratch_.reserve(sizing.used()));
    const NearestCodes search(arena, resident, count, wanted, gpu_);
    queue_upload(search.queries(), queries, count * codes_.words, stream_.get());
    search.run(gpu_, stream_.get());
    queue_download(nearest, search.nearest(), count * wanted, stream_.get());
    FLSH_CHECK(cudaStreamSynchronize(stream_.get()));
  }

  void upload() const {
    const std::int64_t words = round_up(codes_.count, core::kCodeBlock) * codes_.words;
    DeviceArray<std::uint64_t> blocks(words);
    queue_upload(blocks.data(), codes_.blocks, words, stream_.get());
    FLSH_CHECK(cudaStreamSynchronize(stream_.get()));
    blocks_ = std::move(blocks);
  }

  core::PackedCodes codes_;
  Gpu gpu_;
  mutable std::mutex mutex_;
  mutable OwnedStream stream_;
  mutable DeviceArray<std::uint64_t> blocks_;
  mutable GrowingBuffer scratch_{allocate_device};
};

class GpuSearch final : public core::SearchBackend {
 public:
  explicit GpuSearch(int gpu) : gpu_(gpu) {}

  /// One table at a time, so the device needs 24 bytes an item however many tables there are.
  void sort_keys(std::uint64_t* keys, std::uint32_t* origins, std::int64_t tables,
                 std::int64_t count) const override {
    const DeviceScope scope(gpu_);
    const OwnedStream stream = make_stream();
    Arena sizing;
    const KeySort unplaced(sizing, count);
    const Owner<std::byte> memory = allocate_device(sizing.used());
    Arena arena(memory.get());
    KeySort sort(arena, count);
    for (std::int64_t table = 0; table < tables; ++table, keys += count, origins += count) {
      queue_upload(sort.unsorted(), keys, count, stream.get());
      const KeySort::Sorted sorted = sort.run(gpu_, stream.get());
      queue_download(keys, sorted.keys, count, stream.get());
      queue_download(origins, sorted.origins, count, stream.get());
      FLSH_CHECK(cudaStreamSynchronize(stream.get()));
    }
  }

  std::unique_ptr<core::HammingRanker> hamming_ranker(const core::PackedCodes& codes) const override {
    return std::make_unique<GpuHammingRanker>(codes, gpu_);
  }

 private:
  Gpu gpu_;
};

}  // namespace

std::unique_ptr<core::SearchBackend> make_search(int gpu) { return std::make_unique<GpuSearch>(gpu); }

}  // namespace flsh::cuda
