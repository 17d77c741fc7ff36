// MinHash. A run of tokens is mixed once, and then read again for each few vectors of hashes, whose minima
// stay in registers.

#include <algorithm>
#include <limits>
#include <memory>
#include <vector>

#include "base/buffer.hpp"
#include "core/families/minhash.hpp"
#include "cpu/code_writer.hpp"
#include "cpu/stages.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/sets/minhash.cpp"
#include <hwy/foreach_target.h>

#include "cpu/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace flsh::cpu::HWY_NAMESPACE {
namespace {

/// Few enough for the mixed tokens to stay in the L1 cache.
constexpr std::int64_t kTokensInRun = 1024;

/// A kernel holds the parameters of one vector of hashes, and gives their values for one mixed token.
class MixerKernel {
 public:
  using Permutation = format::Mixer;
  using Tag = hn::ScalableTag<std::uint32_t>;
  static constexpr int kVectors = kRegisters / 4;

  MixerKernel() = default;
  explicit MixerKernel(const Permutation* hashes)
      : multipliers_(hn::LoadU(Tag(), reinterpret_cast<const std::uint32_t*>(hashes))) {}

  HWY_INLINE hn::Vec<Tag> operator()(const std::uint32_t* halves) const {
    return hn::Add(hn::Mul(multipliers_, hn::Set(Tag(), halves[0])), hn::Set(Tag(), halves[1]));
  }

 private:
  hn::Vec<Tag> multipliers_;
};

class ModPrimeKernel {
 public:
  using Permutation = format::ModPrime;
  /// Values are under 2^61, and more processors compare signed lanes.
  using Tag = hn::ScalableTag<std::int64_t>;
  static constexpr int kVectors = kRegisters / 16;

  ModPrimeKernel() = default;
  explicit ModPrimeKernel(const Permutation* hashes) {
    HWY_ALIGN std::uint64_t lanes[2][kLanesOf<std::uint64_t>];
    for (std::int64_t i = 0; i < kLanesOf<std::uint64_t>; ++i) {
      lanes[0][i] = hashes[i].a;
      lanes[1][i] = hashes[i].b;
    }
    a_ = hn::Load(Words(), lanes[0]);
    b_ = hn::Load(Words(), lanes[1]);
  }

  /// (a * x + b) modulo 2^61 - 1, from products of 32-bit halves. High bits fold onto low, as 2^61 = 1.
  HWY_INLINE hn::Vec<Tag> operator()(const std::uint32_t* halves) const {
    const Word prime = hn::Set(Words(), Permutation::kPrime);
    const Word a_high = hn::ShiftRight<32>(a_);
    const Word low = low_half_times(a_, halves[0]);
    const Word middle = hn::Add(low_half_times(a_high, halves[0]), low_half_times(a_, halves[1]));
    Word sum = hn::Add(hn::ShiftLeft<3>(low_half_times(a_high, halves[1])), b_);
    sum = hn::Add(sum, hn::Add(hn::ShiftRight<29>(middle), hn::And(hn::ShiftLeft<32>(middle), prime)));
    sum = hn::Add(sum, hn::Add(hn::ShiftRight<61>(low), hn::And(low, prime)));
    const auto folded = hn::BitCast(Tag(), hn::Add(hn::And(sum, prime), hn::ShiftRight<61>(sum)));
    const auto modulus = hn::BitCast(Tag(), prime);
    return hn::IfThenElse(hn::Lt(folded, modulus), folded, hn::Sub(folded, modulus));
  }

 private:
  using Words = hn::ScalableTag<std::uint64_t>;
  using Word = hn::Vec<Words>;

  HWY_INLINE static Word low_half_times(Word words, std::uint32_t factor) {
#if HWY_TARGET == HWY_SCALAR
    return hn::Set(Words(), (hn::GetLane(words) & 0xffffffffU) * factor);
#else
    const hn::Repartition<std::uint32_t, Words> halves;
    return hn::MulEven(hn::BitCast(halves, words), hn::Set(halves, factor));
#endif
  }

  Word a_;
  Word b_;
};

template <class Kernel>
struct MinHashTables {
  explicit MinHashTables(const Spec& spec)
      : key(core::token_key(spec)),
        hashes(core::permutations<typename Kernel::Permutation>(spec)),
        writer(spec) {
    hashes.resize(round_up(spec.hashes, kLanes));
  }

  std::uint64_t key;
  std::vector<typename Kernel::Permutation> hashes;
  IntegerWriter writer;
};

template <class Kernel>
class MinHasher final : public ItemEncoder {
 public:
  explicit MinHasher(const MinHashTables<Kernel>& tables)
      : tables_(tables), hashes_(std::ssize(tables.hashes)) {
    least_.reserve(hashes_);
    codes_.reserve(hashes_);
  }

  void encode(const core::Item& item, std::byte* out) override {
    Value* least = least_.data();
    std::fill_n(least, hashes_, std::numeric_limits<Value>::max());
    for (std::int64_t first = 0; first < item.size; first += kTokensInRun) {
      const std::int64_t count = std::min(kTokensInRun, item.size - first);
      if (item.values.type == Type::int32) {
        mix<std::int32_t>(item.values, first, count);
      } else {
        mix<std::uint64_t>(item.values, first, count);
      }
      constexpr std::int64_t kBlock = Kernel::kVectors * kLanesOf<Value>;
      std::int64_t hash = 0;
      for (; hash + kBlock <= hashes_; hash += kBlock) update_minima<Kernel::kVectors>(hash, count);
      for (; hash < hashes_; hash += kLanesOf<Value>) update_minima<1>(hash, count);
    }
    if constexpr (sizeof(Value) == sizeof(std::int32_t)) {
      tables_.writer(reinterpret_cast<const std::int32_t*>(least), out);
    } else {
      std::transform(least, least + hashes_, codes_.data(),
                     [](Value v) { return static_cast<std::int32_t>(v); });
      tables_.writer(codes_.data(), out);
    }
  }

 private:
  using Tag = typename Kernel::Tag;
  using Value = hn::TFromD<Tag>;

  template <class Token>
  HWY_FLATTEN void mix(const core::Run& run, std::int64_t first, std::int64_t count) {
    const std::int64_t stride = run.stride;
    const Token* tokens = run.first<Token>() + first * stride;
    const std::uint64_t key = tables_.key;
    for (std::int64_t i = 0; i < count; ++i) {
      const std::uint64_t x = Kernel::Permutation::input(
          format::mixed_token(static_cast<std::uint64_t>(tokens[i * stride]), key));
      std::memcpy(mixed_[i], &x, sizeof x);
    }
  }

  template <int kVectors>
  void update_minima(std::int64_t first_hash, std::int64_t count) {
    Value* least = least_.data() + first_hash;
    Kernel kernels[kVectors];
    hn::Vec<Tag> values[kVectors];
    FLSH_UNROLL for (int v = 0; v < kVectors; ++v) {
      kernels[v] = Kernel(&tables_.hashes[first_hash + v * kLanesOf<Value>]);
      values[v] = hn::Load(Tag(), least + v * kLanesOf<Value>);
    }
    for (std::int64_t i = 0; i < count; ++i) {
      FLSH_UNROLL for (int v = 0; v < kVectors; ++v) values[v] = hn::Min(values[v], kernels[v](mixed_[i]));
    }
    FLSH_UNROLL for (int v = 0; v < kVectors; ++v) hn::Store(values[v], Tag(), least + v * kLanesOf<Value>);
  }

  alignas(kCacheLine) std::uint32_t mixed_[kTokensInRun][2];  ///< The low half, then the high.
  const MinHashTables<Kernel>& tables_;
  std::int64_t hashes_;
  Buffer<Value> least_;
  Buffer<std::int32_t> codes_;
};

template <class Kernel>
using MinHashPlan = PlanOf<ItemPlan, MinHashTables<Kernel>, MinHasher<Kernel>>;

}  // namespace

std::unique_ptr<ItemPlan> plan_minhash(const Spec& spec, std::int64_t /*length*/) {
  if (spec.permutation == "mixer") return std::make_unique<MinHashPlan<MixerKernel>>(spec);
  return std::make_unique<MinHashPlan<ModPrimeKernel>>(spec);
}

}  // namespace flsh::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

FLSH_DISPATCH(plan_minhash, (const Spec& spec, std::int64_t length), (spec, length))
