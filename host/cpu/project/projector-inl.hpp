// Projection with the error filter, for any family that turns each sum into a code. Sums go from registers
// straight to codes. They are taken in int16, float32 or double, whichever is expected to be quickest, and a
// strip with a doubtful code is summed again in the next of these. Double is the definition.

#if defined(FLSH_CPU_PROJECTOR_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FLSH_CPU_PROJECTOR_INL
#undef FLSH_CPU_PROJECTOR_INL
#else
#define FLSH_CPU_PROJECTOR_INL
#endif

#include <bit>
#include <span>

#include "cpu/project/coarse-inl.hpp"
#include "cpu/project/kernels-inl.hpp"
#include "cpu/project/projection-inl.hpp"
#include "cpu/stages.hpp"

HWY_BEFORE_NAMESPACE();
namespace flsh::cpu::HWY_NAMESPACE {

template <class Rule>
class Projector final : public Encoder {
 public:
  explicit Projector(const Projection<Rule>& shared)
      : shared_(shared), rule_(shared.rule), weights_(shared.weights), dim_(weights_.dim()) {}

  void encode(const Tile& tile, const OutputRows& out, const Upcoming& upcoming) override {
    const std::int64_t row_bytes = weights_.strips() * Rule::kStripBytes;
    tile_ = tile;
    codes_ = rule_.is_final() ? out : OutputRows{staged_codes_.reserve(tile.rows * row_bytes), row_bytes};
    project(upcoming);
    if (rule_.is_final()) return;
    for (std::int64_t row = 0; row < tile.rows; ++row)
      rule_.finish(codes_.row<std::byte>(row), out.row<std::byte>(row));
  }

 private:
  static constexpr std::int64_t kPanel = kPanelStrips * kStrip;
  static constexpr int kDoubleKernelRows = kRegisters == 32 ? 12 : 6;

  /// Of one kernel, with a bit for each strip of each row.
  struct Doubts {
    std::int32_t first_row;
    std::uint32_t strips;
  };

  struct CoarsePanel {
    std::int64_t strip;
    const std::int16_t* weights;
    std::int64_t pairs;
    const std::int16_t* items;
    OutputRows codes;
  };

  void project(const Upcoming& upcoming) {
    // Past these shares of strips in doubt, the rechecks cost more than the rough sums save.
    const float item_bound = set_item_bounds();
    if constexpr (kHasCoarseSums) {
      if (shared_.coarse_filter && shared_.coarse_filter->doubt(item_bound) < 0.12F)
        return project_roughly<true>(upcoming);
    }
    if (shared_.filter.doubt(item_bound) < 0.2F || !shared_.recheck) return project_roughly<false>(upcoming);
    project_in_double();
  }

  /// Returns their mean.
  float set_item_bounds() {
    float total = 0;
    for (std::int64_t row = 0; row < tile_.rows; ++row) {
      item_bounds_[row] = core::item_bound(sum_of_squares(tile_.data + row * tile_.stride, dim_));
      total += item_bounds_[row];
    }
    return total / static_cast<float>(tile_.rows);
  }

  std::byte* codes_of(std::int64_t row, std::int64_t strip) const {
    return codes_.row<std::byte>(row) + strip * Rule::kStripBytes;
  }

  template <bool kCoarse>
  void project_roughly(const Upcoming& upcoming) {
    const std::int64_t strips = weights_.strips();
    const std::int64_t kernels =
        divide_up(tile_.rows, kKernelRows) * (strips / kPanelStrips + strips % kPanelStrips);
    const std::int64_t steps = kernels * divide_up(dim_, kCoarse ? kCoarseStep : 2);
    Fetchers fetchers{{upcoming.input, steps, this}, {upcoming.output, steps, this}};
    if constexpr (kCoarse) round_tile();
    std::int64_t strip = 0;
    for (; strip + kPanelStrips <= strips; strip += kPanelStrips)
      project_panel<kPanelStrips, kCoarse>(strip, fetchers);
    for (; strip < strips; ++strip) project_panel<1, kCoarse>(strip, fetchers);
  }

  template <int kStrips, bool kCoarse>
  HWY_NOINLINE void project_panel(std::int64_t strip, Fetchers& fetchers) {
    doubt_count_ = 0;
    if constexpr (kCoarse) {
      // Copies stay in registers, whatever is written.
      Fetchers own = fetchers;
      const CoarsePanel panel = {strip,
                                 shared_.coarse_weights->panel(strip),
                                 shared_.coarse_weights->pairs(),
                                 coarse_tile_.data(),
                                 {codes_of(0, strip), codes_.stride}};
      const std::int64_t rows = tile_.rows;
      std::int64_t row = 0;
      for (; row + kKernelRows <= rows; row += kKernelRows)
        coarse_kernel<kKernelRows, kStrips>(panel, row, own);
      for (; row < rows; ++row) coarse_kernel<1, kStrips>(panel, row, own);
      fetchers = own;
    }
    for (std::int64_t k = 0; !kCoarse && k < dim_; k += kDepth) {
      std::int64_t row = 0;
      for (; row + kKernelRows <= tile_.rows; row += kKernelRows)
        float_kernel<kKernelRows, kStrips>(row, strip, k, fetchers);
      for (; row < tile_.rows; ++row) float_kernel<1, kStrips>(row, strip, k, fetchers);
    }
    for (const Doubts doubts : std::span(doubts_, doubt_count_)) {
      for (std::uint32_t left = doubts.strips; left != 0; left &= left - 1) {
        const int place = std::countr_zero(left);
        const std::int64_t row = doubts.first_row + place / kStrips;
        if ((kCoarse && settle_in_float(row, strip + place % kStrips)) || !shared_.recheck) continue;
        double_kernel<1>(tile_.data, tile_.stride, row, strip + place % kStrips);
      }
    }
  }

  /// Writes a kernel's codes, and lists the doubtful strips. They are too common to branch on.
  template <bool kCoarse, int kRows, int kVectors>
  HWY_INLINE void write(const typename Rule::Fast fast, const FloatVector (&sums)[kRows][kVectors],
                        std::int64_t row, std::int64_t strip) {
    constexpr int kStrips = kVectors / kVectorsInStrip;
    const OutputRows codes{codes_of(row, strip), codes_.stride};
    std::uint32_t doubtful = 0;
    FLSH_UNROLL for (int r = 0; r < kRows; ++r) {
      const typename Rule::Item item = kCoarse ? coarse_items_[row + r] : fast.item(item_bounds_[row + r], 1);
      FLSH_UNROLL for (int s = 0; s < kStrips; ++s) {
        std::byte* out = codes.row<std::byte>(r) + s * Rule::kStripBytes;
        const bool is_certain = fast.write(&sums[r][s * kVectorsInStrip], item, strip + s, out);
        doubtful |= static_cast<std::uint32_t>(!is_certain) << (r * kStrips + s);
      }
    }
    doubts_[doubt_count_] = {static_cast<std::int32_t>(row), doubtful};
    doubt_count_ += doubtful != 0 ? 1 : 0;
  }

  void round_tile() {
    std::int16_t* rounded = coarse_tile_.reserve(tile_.rows * kCoarseStride);
    for (std::int64_t row = 0; row < tile_.rows; ++row) {
      round_item(tile_.data + row * tile_.stride, dim_, item_bounds_[row], rounded + row * kCoarseStride);
      coarse_items_[row] = shared_.coarse_filter->fast.item(
          item_bounds_[row], item_bounds_[row] * shared_.coarse_weights->unit());
    }
  }

  template <int kRows, int kStrips>
  HWY_INLINE void coarse_kernel(const CoarsePanel& panel, std::int64_t row, Fetchers& fetchers) {
    IntegerSums exact[kRows][kStrips];
    sum_in_integers(panel.items + row * kCoarseStride, panel.weights, panel.pairs, fetchers, exact);
    if constexpr (Rule::kTakesSigns) {
      if (HWY_LIKELY(
              pack_certain_signs(exact, shared_.coarse_weights->largest_error(), panel.codes.from(row))))
        return;
    }
    FloatVector sums[kRows][kStrips];
    FLSH_UNROLL for (int r = 0; r < kRows; ++r) {
      FLSH_UNROLL for (int s = 0; s < kStrips; ++s) sums[r][s] = hn::ConvertTo(Floats(), exact[r][s]);
    }
    write<true>(shared_.coarse_filter->fast, sums, row, panel.strip);
  }

  HWY_INLINE bool settle_in_float(std::int64_t row, std::int64_t strip) const {
    FloatVector sums[kVectorsInStrip];
    sum_one_in_float(tile_.data + row * tile_.stride, weights_.strip(strip), dim_, sums);
    const typename Rule::Fast& fast = shared_.filter.fast;
    return fast.write(sums, fast.item(item_bounds_[row], 1), strip, codes_of(row, strip));
  }

  /// Takes coordinates from `k` on. The last of them write codes, and the others set their sums aside.
  template <int kRows, int kStrips>
  HWY_NOINLINE void float_kernel(std::int64_t row, std::int64_t strip, std::int64_t k, Fetchers& fetchers) {
    constexpr int kVectors = kStrips * kVectorsInStrip;
    const Floats d;
    FloatVector sums[kRows][kVectors];
    sum_in_float(tile_.data + row * tile_.stride + k, tile_.stride, weights_.strip(strip) + k * kStrip,
                 dim_ * kStrip, std::min(kDepth, dim_ - k), fetchers, sums);
    if (dim_ > kDepth) {
      FLSH_UNROLL for (int r = 0; r < kRows; ++r) {
        FLSH_UNROLL for (int v = 0; v < kVectors; ++v) {
          float* aside = &earlier_sums_[row + r][v * kLanes];
          if (k > 0) sums[r][v] = hn::Add(sums[r][v], hn::Load(d, aside));
          hn::Store(sums[r][v], d, aside);
        }
      }
      if (k + kDepth < dim_) return;
    }
    write<false>(shared_.filter.fast, sums, row, strip);
  }

  void project_in_double() {
    double* x = wide_tile_.reserve(tile_.rows * dim_);
    for (std::int64_t row = 0; row < tile_.rows; ++row) {
      std::copy_n(tile_.data + row * tile_.stride, dim_, x + row * dim_);
    }
    for (std::int64_t strip = 0; strip < weights_.strips(); ++strip) {
      std::int64_t row = 0;
      for (; row + kDoubleKernelRows <= tile_.rows; row += kDoubleKernelRows) {
        double_kernel<kDoubleKernelRows>(x, dim_, row, strip);
      }
      for (; row < tile_.rows; ++row) double_kernel<1>(x, dim_, row, strip);
    }
  }

  template <int kRows, class T>
  HWY_NOINLINE void double_kernel(const T* x, std::int64_t x_stride, std::int64_t row, std::int64_t strip) {
    DoubleVector sums[kRows][kDoubleVectorsInStrip];
    sum_in_double(x + row * x_stride, x_stride, weights_.strip(strip), dim_, sums);
    FLSH_UNROLL for (int r = 0; r < kRows; ++r) rule_.write_exact(sums[r], strip, codes_of(row + r, strip));
  }

  alignas(kCacheLine) float earlier_sums_[kTileRows][kPanel];
  const Projection<Rule>& shared_;
  const Rule& rule_;
  const Weights& weights_;
  std::int64_t dim_;
  Tile tile_{};
  OutputRows codes_{};
  float item_bounds_[kTileRows];
  typename Rule::Item coarse_items_[kTileRows];
  Doubts doubts_[kTileRows];
  std::size_t doubt_count_ = 0;
  Buffer<std::int16_t> coarse_tile_;
  Buffer<std::byte> staged_codes_;
  Buffer<double> wide_tile_;
};

template <class Rule>
using ProjectionPlan = PlanOf<FamilyPlan, Projection<Rule>, Projector<Rule>>;

}  // namespace flsh::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
