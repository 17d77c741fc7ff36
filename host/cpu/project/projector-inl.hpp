// The encoder of any family that turns each dot product into a code. The family gives a Rule, which has:
//
//   kStripBytes                      the size of one strip of codes
//   kCodesAreSigns                   whether codes are the packed signs of the sums
//   width()                          the unit in which it measures errors
//   doubt(item_bound, bound)         roughly the chance that a code with these bounds is doubtful
//   Filter filter(bounds, hashes)    for a tier's bounds; small enough for a kernel's registers, and with
//     Item item(item_bound, unit)          what write() needs to know of one item
//     bool write(sums, item, strip, out)   codes from a tier's sums; false if any is doubtful
//   write_exact(sums, strip, out)    codes from the format's own sums
//   finish(codes, out)               one item's output from whole strips of codes, where the two differ

#if defined(FLSH_CPU_PROJECTOR_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FLSH_CPU_PROJECTOR_INL
#undef FLSH_CPU_PROJECTOR_INL
#else
#define FLSH_CPU_PROJECTOR_INL
#endif

#include "cpu/project/cascade-inl.hpp"
#include "cpu/project/tiers/float32-inl.hpp"
#include "cpu/project/tiers/int16-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace flsh::cpu::HWY_NAMESPACE {

HWY_INLINE float sum_of_squares(const float* x, std::int64_t dim) {
  const Floats d;
  FloatVector sum = hn::Zero(d);
  FloatVector other = sum;
  std::int64_t k = 0;
  for (; k + 2 * kLanes <= dim; k += 2 * kLanes) {
    sum = hn::MulAdd(hn::LoadU(d, x + k), hn::LoadU(d, x + k), sum);
    other = hn::MulAdd(hn::LoadU(d, x + k + kLanes), hn::LoadU(d, x + k + kLanes), other);
  }
  sum = hn::Add(sum, other);
  for (; k < dim; k += kLanes) {
    const FloatVector value = load_padded(x + k, dim - k, 0.0F);
    sum = hn::MulAdd(value, value, sum);
  }
  return hn::GetLane(hn::SumOfLanes(d, sum));
}

template <class Rule>
class Projector final : public TieredEncoder {
 public:
  /// Every tier is listed here, the fastest first.
  using Cascade = Link<Int16Tier, Link<Float32Tier, ExactLink<Rule>>>;
  using Tables = typename Cascade::Tables;

  explicit Projector(const Tables& tables) : cascade_(tables), tables_(tables) {}

  void encode(const Tile& tile, const OutputRows& out, const Upcoming& upcoming) override {
    const std::int64_t row_bytes = tables_.weights.strips() * Rule::kStripBytes;
    task_.tile = tile;
    task_.codes =
        tables_.codes_are_output ? out : OutputRows{codes_.reserve(tile.rows * row_bytes), row_bytes};
    float total = 0;
    for (std::int64_t row = 0; row < tile.rows; ++row) {
      task_.item_bounds[row] =
          core::item_bound(sum_of_squares(tile.data + row * tile.stride, tables_.weights.dim()));
      total += task_.item_bounds[row];
    }
    task_.mean_item_bound = total / static_cast<float>(tile.rows);
    cascade_.project(task_, upcoming);
    if (tables_.codes_are_output) return;
    for (std::int64_t row = 0; row < tile.rows; ++row)
      tables_.rule.finish(task_.codes.row<std::byte>(row), out.row<std::byte>(row));
  }

  const TierUse& fastest_tier() const override { return cascade_.use(); }

 private:
  Cascade cascade_;
  const Tables& tables_;
  TileTask task_{};
  Buffer<std::byte> codes_;
};

template <class Rule>
using ProjectionPlan = PlanOf<FamilyPlan, typename Projector<Rule>::Tables, Projector<Rule>>;

}  // namespace flsh::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
