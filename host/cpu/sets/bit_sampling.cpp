// Bit sampling. If a row fits a few vectors, a permutation brings each hash the 32-bit word that holds its
// bit, for a vector of hashes at once. Longer rows are read bit by bit.

#include <cstring>
#include <memory>
#include <vector>

#include "base/buffer.hpp"
#include "core/families/bit_sampling.hpp"
#include "cpu/code_writer.hpp"
#include "cpu/stages.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/sets/bit_sampling.cpp"
#include <hwy/foreach_target.h>

#include "cpu/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace flsh::cpu::HWY_NAMESPACE {
namespace {

using Words = hn::ScalableTag<std::uint32_t>;

/// In longer rows, or with under 8 lanes, the permutations cost more than plain loads.
constexpr std::int64_t kMostVectors = kLanes < 8 ? 0 : kLanes;

struct SamplingTables {
  SamplingTables(const Spec& sampling_spec, std::int64_t length)
      : spec(sampling_spec),
        vectors(divide_up(length, 32 * kLanes)),
        positions(core::sampled_bits(spec, length)) {
    positions.resize(round_up(spec.hashes, std::max<std::int64_t>(kLanes, 8)));
    if (vectors > kMostVectors) return;
    masks.resize(positions.size() * vectors);
    for (std::int64_t hash = 0; hash < std::ssize(positions); ++hash) {
      const std::int64_t word = positions[hash] / 32;
      lanes.push_back(static_cast<std::int32_t>(word % kLanes));
      masks[(hash / kLanes * vectors + word / kLanes) * kLanes + hash % kLanes] = 1U << positions[hash] % 32;
    }
  }

  const Spec& spec;
  std::int64_t vectors;
  std::vector<std::int64_t> positions;
  std::vector<std::int32_t> lanes;   ///< For each hash, the lane of the word that holds its bit.
  std::vector<std::uint32_t> masks;  ///< [vector of hashes][vector of the row][lane]: the hash's bit, or 0.
};

class BitSampler final : public ItemEncoder {
 public:
  explicit BitSampler(const SamplingTables& tables)
      : tables_(tables), packed_(tables.positions.size() / 8 + 8) {}

  void encode(const core::Item& item, std::byte* out) override {
    if (tables_.lanes.empty() || item.values.stride != 1) {
      pick(item.values);
    } else {
      permute(item);
    }
    write_bits(tables_.spec, packed_.data(), out);
  }

 private:
  void pick(const core::Run row) {
    std::uint8_t* packed = packed_.data();
    const std::int64_t* const end = tables_.positions.data() + tables_.positions.size();
    for (const std::int64_t* at = tables_.positions.data(); at != end; at += 8) {
      unsigned byte = 0;
      FLSH_UNROLL for (int i = 0; i < 8; ++i) byte |= (row.byte(at[i] >> 3) >> (at[i] & 7) & 1U) << i;
      *packed++ = static_cast<std::uint8_t>(byte);
    }
  }

  void permute(const core::Item& item) {
    const Words d;
    std::memcpy(row_, item.values.first<std::uint8_t>(), item.size);
    const std::int64_t vectors = tables_.vectors;
    const std::uint32_t* mask = tables_.masks.data();
    const std::int32_t* const end = tables_.lanes.data() + tables_.lanes.size();
    std::uint8_t* packed = packed_.data();
    for (const std::int32_t* lanes = tables_.lanes.data(); lanes != end;
         lanes += kLanes, packed += kLanes / 8) {
      const auto indices = hn::SetTableIndices(d, lanes);
      auto bits = hn::Zero(d);
      for (std::int64_t v = 0; v < vectors; ++v, mask += kLanes)
        bits = hn::OrAnd(bits, hn::TableLookupLanes(hn::Load(d, row_ + v * kLanes), indices),
                         hn::LoadU(d, mask));
      hn::StoreMaskBits(d, hn::Ne(bits, hn::Zero(d)), packed);
    }
  }

  alignas(kCacheLine) std::uint32_t row_[kLanes * kLanes] = {};
  const SamplingTables& tables_;
  std::vector<std::uint8_t> packed_;  ///< With 8 spare bytes, since StoreMaskBits may write that many.
};

}  // namespace

std::unique_ptr<ItemPlan> plan_bit_sampling(const Spec& spec, std::int64_t length) {
  return std::make_unique<PlanOf<ItemPlan, SamplingTables, BitSampler>>(spec, length);
}

}  // namespace flsh::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

FLSH_DISPATCH(plan_bit_sampling, (const Spec& spec, std::int64_t length), (spec, length))
