#include <memory>

#include "cpu/code_writer.hpp"
#include "cpu/stages.hpp"
#include "flsh/format/codes.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/project/floor.cpp"
#include <hwy/foreach_target.h>

#include "cpu/project/projector-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace flsh::cpu::HWY_NAMESPACE {
namespace {

class FloorRule {
 public:
  [[maybe_unused]] static constexpr bool kCodesAreSigns = false;
  static constexpr std::int64_t kStripBytes = kStrip * sizeof(std::int32_t);

  struct Item {
    float bound;
    float scale;
  };

  struct Filter {
    const float* bounds;
    const float* centered_offsets;
    float inverse_width;

    Item item(float bound, float unit) const { return {bound, inverse_width * unit}; }

    /// The offsets are lowered by a half, so the bucket is the nearest integer to `place`. The code is
    /// certain if the distance to that integer, plus the error bound, is under a half.
    HWY_INLINE bool write(const FloatVector* sums, Item item, std::int64_t strip, std::byte* out) const {
      const Floats d;
      const Integers di;
      const FloatVector shift = hn::Set(d, core::kRoundingShift);
      bool is_certain = true;
      FLSH_UNROLL for (int v = 0; v < kVectorsInStrip; ++v) {
        const std::int64_t hash = strip * kStrip + v * kLanes;
        const auto place = hn::MulAdd(sums[v], hn::Set(d, item.scale), hn::Load(d, centered_offsets + hash));
        const auto shifted = hn::Add(place, shift);
        hn::StoreU(hn::Sub(hn::BitCast(di, shifted), hn::BitCast(di, shift)), di,
                   reinterpret_cast<std::int32_t*>(out) + v * kLanes);
        const auto from_middle = hn::Abs(hn::Sub(place, hn::Sub(shifted, shift)));
        const auto farthest = hn::MulAdd(hn::Set(d, item.bound), hn::Load(d, bounds + hash), from_middle);
        is_certain &= hn::AllTrue(d, hn::Lt(farthest, hn::Set(d, core::kCertainBelow)));
      }
      return is_certain;
    }
  };

  explicit FloorRule(const Spec& spec) : spec_(spec), writer_(spec) {
    const std::int64_t hashes = round_up(spec.hashes, kStrip);
    offsets_.reserve(hashes);
    centered_offsets_.reserve(hashes);
    for (std::int64_t hash = 0; hash < hashes; ++hash) {
      offsets_.data()[hash] = format::offset(core::random_words(spec.seed, format::Purpose::offsets, hash));
      centered_offsets_.data()[hash] = static_cast<float>(offsets_.data()[hash] - 0.5);
    }
  }

  double width() const { return spec_.width; }
  Filter filter(const float* bounds, std::int64_t /*hashes*/) const {
    return {bounds, centered_offsets_.data(), core::inverse_width(spec_.width)};
  }

  static float doubt(float item_bound, float bound) { return 2 * item_bound * bound; }

  /// format::floor_code in each lane. The bucket wraps modulo 2^32, less 2^31 while it is converted.
  HWY_INLINE void write_exact(const DoubleVector* sums, std::int64_t strip, std::byte* out) const {
    const Doubles d;
    const hn::Rebind<std::int32_t, Doubles> di;
    FLSH_UNROLL for (int v = 0; v < kDoubleVectorsInStrip; ++v) {
      const auto offset = hn::Load(d, offsets_.data() + strip * kStrip + v * kDoubleLanes);
      const auto bucket = hn::Floor(hn::Add(hn::Div(sums[v], hn::Set(d, spec_.width)), offset));
      const auto wrapped =
          hn::MulAdd(hn::Floor(hn::Mul(bucket, hn::Set(d, 0x1p-32))), hn::Set(d, -0x1p32), bucket);
      const auto lowered = hn::DemoteTo(di, hn::Sub(wrapped, hn::Set(d, 0x1p31)));
      hn::StoreU(hn::Xor(lowered, hn::SignBit(di)), di,
                 reinterpret_cast<std::int32_t*>(out) + v * kDoubleLanes);
    }
  }

  void finish(const std::byte* staged, std::byte* out) const {
    writer_(reinterpret_cast<const std::int32_t*>(staged), out);
  }

 private:
  const Spec& spec_;
  Buffer<double> offsets_;
  Buffer<float> centered_offsets_;
  IntegerWriter writer_;
};

}  // namespace

std::unique_ptr<FamilyPlan> plan_floor(const Spec& spec, std::int64_t dim, const Settings& settings) {
  return std::make_unique<ProjectionPlan<FloorRule>>(spec, dim, settings);
}

}  // namespace flsh::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

FLSH_DISPATCH(plan_floor, (const Spec& spec, std::int64_t dim, const Settings& settings),
              (spec, dim, settings))
