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
  constexpr int kSumsInVector = hn::MaxLanes(D());
  std::uint16_t bits = 0;
  FLSH_UNROLL for (int v = 0; v < kStrip / kSumsInVector; ++v) {
    std::uint8_t mask[8] = {};
    hn::StoreMaskBits(d, hn::Ge(sums[v], hn::Zero(d)), mask);
    std::uint16_t part = 0;
    std::memcpy(&part, mask, sizeof part);
    bits |= part << (v * kSumsInVector);
  }
  std::memcpy(out, &bits, kStrip / 8);
}

class SignRule {
 public:
  [[maybe_unused]] static constexpr bool kCodesAreSigns = true;
  static constexpr std::int64_t kStripBytes = kStrip / 8;

  using Item = float;  ///< How far from zero a sum must be for its sign to be certain.

  struct Filter {
    /// The weights of all hashes have nearly equal norms, so the largest bound serves every hash.
    float bound;

    Item item(float item_bound, float unit) const { return item_bound * bound / unit; }

    HWY_INLINE static bool write(const FloatVector* sums, Item item, std::int64_t /*strip*/, std::byte* out) {
      const Floats d;
      pack_signs(d, sums, out);
      bool is_certain = true;
      FLSH_UNROLL for (int v = 0; v < kVectorsInStrip; ++v) {
        is_certain &= hn::AllTrue(d, hn::Gt(hn::Abs(sums[v]), hn::Set(d, item)));
      }
      return is_certain;
    }
  };

  explicit SignRule(const Spec& spec) : spec_(spec) {}

  static double width() { return 1; }
  static Filter filter(const float* bounds, std::int64_t hashes) {
    return {*std::max_element(bounds, bounds + hashes)};
  }

  /// A sum is about normal, with the item's norm as its deviation, so the norm cancels. For a standard normal
  /// z and small b, P(|z| < b) is about b * sqrt(2 / pi). An item too large for float32 is always in doubt.
  static float doubt(float item_bound, float bound) {
    constexpr float kSqrtOfTwoOverPi = 0.8F;
    return format::is_finite(item_bound) ? kSqrtOfTwoOverPi * bound : 1;
  }

  HWY_INLINE static void write_exact(const DoubleVector* sums, std::int64_t /*strip*/, std::byte* out) {
    pack_signs(Doubles(), sums, out);
  }

  void finish(const std::byte* staged, std::byte* out) const { write_bits(spec_, staged, out); }

 private:
  const Spec& spec_;
};

}  // namespace

std::unique_ptr<FamilyPlan> plan_sign(const Spec& spec, std::int64_t dim, const Settings& settings) {
  return std::make_unique<ProjectionPlan<SignRule>>(spec, dim, settings);
}

}  // namespace flsh::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

FLSH_DISPATCH(plan_sign, (const Spec& spec, std::int64_t dim, const Settings& settings),
              (spec, dim, settings))
