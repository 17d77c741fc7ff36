#include <algorithm>
#include <mutex>

#include "backend.hpp"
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
    const std::int64_t words = round_up(codes_.count, core::kCodeBlock) * codes_.words;
    if (blocks_.data() == nullptr) blocks_ = {codes_.blocks, words, stream_.get()};
    const core::PackedCodes resident{blocks_.data(), codes_.count, codes_.words};
    select_nearest(resident, queries, count, wanted, nearest, scratch_, gpu_, stream_.get());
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

  void sort_keys(std::uint64_t* keys, std::uint32_t* origins, std::int64_t tables,
                 std::int64_t count) const override {
    const DeviceScope scope(gpu_);
    sort_keys_on(gpu_, keys, origins, tables, count);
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
