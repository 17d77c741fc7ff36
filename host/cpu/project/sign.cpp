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
  constexpr int kLanes = hn::MaxLanes(D());
  std::uint16_t bits = 0;
  FLSH_UNROLL for (int v = 0; v < kStrip / kLanes; ++v) {
    std::uint8_t mask[8] = {};
    hn::StoreMaskBits(d, hn::Ge(sums[v], hn::Zero(d)), mask);
    std::uint16_t part = 0;
    std::memcpy(&part, mask, sizeof part);
    bits |= part << (v * kLanes);
  }
  std::memcpy(out, &bits, kStrip / 8);
}

class SignRule {
 public:
  [[maybe_unused]] static constexpr bool kTakesSigns = true;
  static constexpr std::int64_t kStripBytes = kStrip / 8;

  struct Item {
    float bound;
  };

  struct Fast {
    /// The weights of all hashes have nearly equal norms, so the largest bound serves every hash.
    float bound;

    Item item(float item_bound, float unit) const { return {item_bound * bound / unit}; }

    HWY_INLINE static bool write(const FloatVector* sums, Item item, std::int64_t /*strip*/, std::byte* out) {
      const Floats d;
      pack_signs(d, sums, out);
      bool is_certain = true;
      FLSH_UNROLL for (int v = 0; v < kVectorsInStrip; ++v) {
        is_certain &= hn::AllTrue(d, hn::Gt(hn::Abs(sums[v]), hn::Set(d, item.bound)));
      }
      return is_certain;
    }
  };

  explicit SignRule(const Spec& spec) : spec_(spec) {}

  static double width() { return 1; }
  static Fast fast(const float* bounds, std::int64_t hashes) {
    return {*std::max_element(bounds, bounds + hashes)};
  }
  bool is_final() const { return spec_.key_size == 0 && spec_.hashes % kStrip == 0; }

  /// A sum is about normal, with the item's norm as its deviation. So the doubt does not grow with the item,
  /// until it is too large for float32.
  static float doubt(float item_bound, float bound) {
    return format::is_finite(item_bound) ? 0.8F * bound : 1;
  }

  HWY_INLINE static void write_exact(const DoubleVector* sums, std::int64_t /*strip*/, std::byte* out) {
    pack_signs(Doubles(), sums, out);
  }

  void finish(const std::byte* staged, std::byte* out) const { write_bits(spec_, staged, out); }

 private:
  const Spec& spec_;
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
