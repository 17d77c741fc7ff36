#include <cstring>
#include <memory>

#include "cpu/code_writer.hpp"
#include "cpu/stages.hpp"
#include "flsh/format/codes.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/project/sign.cpp"
#include <hwy/foreach_target.h>

#include "cpu/project/projector-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace flsh::cpu::HWY_NAMESPACE {
namespace {

/// Packs one strip of sums, a bit for each that is not negative.
template <class D>
HWY_INLINE void pack_signs(D d, const hn::Vec<D>* sums, std::byte* out) {
  constexpr int lanes = hn::MaxLanes(D());
  std::uint16_t bits = 0;
  FLSH_UNROLL for (int v = 0; v < kStrip / lanes; ++v) {
    std::uint8_t mask[8] = {};
    hn::StoreMaskBits(d, hn::Ge(sums[v], hn::Zero(d)), mask);
    std::uint16_t part = 0;
    std::memcpy(&part, mask, sizeof part);
    bits |= part << (v * lanes);
  }
  std::memcpy(out, &bits, kStrip / 8);
}

class SignRule {
 public:
  static constexpr std::int64_t kStripBytes = kStrip / 8;

  struct Fast {
    /// The weights of all hashes have nearly equal norms, so the largest bound serves every hash.
    float bound;

    HWY_INLINE bool write(const FloatVector* sums, FloatVector item_bound, std::int64_t /*strip*/,
                          std::byte* out) const {
      const Floats d;
      pack_signs(d, sums, out);
      bool is_certain = true;
      FLSH_UNROLL for (int v = 0; v < kVectorsInStrip; ++v) {
        is_certain &= hn::AllTrue(d, hn::Gt(hn::Abs(sums[v]), hn::Mul(item_bound, hn::Set(d, bound))));
      }
      return is_certain;
    }
  };

  SignRule(const Spec& spec, std::int64_t dim, int threads)
      : spec_(spec),
        weights_(spec, dim, 1, threads),
        fast_{*std::max_element(weights_.bounds(), weights_.bounds() + weights_.strips() * kStrip)} {}

  const Weights& weights() const { return weights_; }
  Fast fast() const { return fast_; }
  bool is_final() const { return spec_.key_size == 0 && spec_.hashes % kStrip == 0; }

  /// A sign's doubt does not grow with the item, until it is too large for float32.
  float doubtful_strips(float item_bound) const {
    return format::is_finite(item_bound) ? 0 : static_cast<float>(weights_.strips());
  }

  HWY_INLINE static void write_exact(const DoubleVector* sums, std::int64_t /*strip*/, std::byte* out) {
    pack_signs(Doubles(), sums, out);
  }

  void finish(const std::byte* staged, std::byte* out) const { write_bits(spec_, staged, out); }

 private:
  const Spec& spec_;
  Weights weights_;
  Fast fast_;
};

}  // namespace

std::unique_ptr<FamilyPlan> make_sign_plan(const Spec& spec, std::int64_t dim, const Settings& settings) {
  return std::make_unique<ProjectionPlan<SignRule>>(spec, dim, settings);
}

}  // namespace flsh::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace flsh::cpu {

HWY_EXPORT(make_sign_plan);

std::unique_ptr<FamilyPlan> plan_sign(const Spec& spec, std::int64_t dim, const Settings& settings) {
  return HWY_DYNAMIC_DISPATCH(make_sign_plan)(spec, dim, settings);
}

}  // namespace flsh::cpu
#endif
