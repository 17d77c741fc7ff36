#include "core/families/bit_sampling.hpp"
#include "project/outputs.cuh"

namespace flsh::cuda {
namespace {

/// A warp owns a row. The bits are chosen here, since one plan serves every length.
__global__ void __launch_bounds__(kBlockSize)
    sample_bits(ArrayView rows, std::int64_t length, const format::Words* choices, int hashes,
                KeysOr<BitOutput> output, OutputRows out) {
  const auto choose = [&](int hash) {
    return static_cast<unsigned>(format::uniform_index(choices[hash].w0, choices[hash].w1, length));
  };
  __shared__ unsigned chosen[kCachedHashes];
  for (int hash = Block::rank(); hash < min(hashes, kCachedHashes); hash += kBlockSize)
    chosen[hash] = choose(hash);
  output.prepare(hashes);
  Block::sync();

  for (int row = Warp::place_in_grid(); row < rows.rows; row += Warp::teams_in_grid()) {
    const auto* bytes = static_cast<const std::uint8_t*>(rows.data) + row * rows.row_stride;
    for (int first = 0; first < hashes; first += kStepHashes) {
      StepCodes codes;
#pragma unroll
      for (int i = 0; i < kCodesInLane; ++i) {
        const int hash = min(first + place_in_step(i), hashes - 1);
        const unsigned bit = first < kCachedHashes ? chosen[hash] : choose(hash);
        codes[i] = bytes[bit / 8 * rows.column_stride] >> bit % 8 & 1;
      }
      output.store(codes, first, hashes, out.row<std::byte>(row));
    }
  }
}

class BitSamplingPlan final : public ItemPlan {
 public:
  explicit BitSamplingPlan(const Planning& planning)
      : gpu_(planning.gpu),
        hashes_(static_cast<int>(planning.spec.hashes)),
        choices_(core::bit_choices(planning.spec), planning.stream),
        keys_(planning, Type::uint8) {}

  void encode(const core::BatchView& items, std::int64_t length, const OutputRows& out,
              const Faults& /*faults*/, cudaStream_t stream) const override {
    launch<sample_bits>(gpu_, items.count * kWarpSize, stream, items.values, length, choices_.data(), hashes_,
                        {keys_.table()}, out);
  }

 private:
  const Gpu& gpu_;
  int hashes_;
  DeviceArray<format::Words> choices_;
  Keys keys_;
};

}  // namespace

std::unique_ptr<ItemPlan> plan_bit_sampling(const Planning& planning) {
  return std::make_unique<BitSamplingPlan>(planning);
}

}  // namespace flsh::cuda
