// Projection with the error filter, for any family that turns each sum into a code. Sums go from registers
// straight to codes; a strip with a doubtful one is summed again by the definition.
//
// A Rule supplies:
//   kStripBytes                      the size of one strip of codes
//   weights()
//   Fast fast()                      a few words, which the kernel keeps in registers, with
//     bool write(sums, item_bound, strip, out)   codes from float32 sums; false if one is doubtful
//   write_exact(sums, strip, out)    codes from the format's sums
//   doubtful_strips(item_bound)      how many of an item's strips to expect doubt in
//   is_final()                       whether whole strips of codes are the output as they stand
//   finish(codes, out)               otherwise, one item's output from them

#if defined(FLSH_CPU_PROJECTOR_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FLSH_CPU_PROJECTOR_INL
#undef FLSH_CPU_PROJECTOR_INL
#else
#define FLSH_CPU_PROJECTOR_INL
#endif

#include <memory>

#include "cpu/project/kernels-inl.hpp"
#include "cpu/stages.hpp"

HWY_BEFORE_NAMESPACE();
namespace flsh::cpu::HWY_NAMESPACE {

template <class Rule>
class Projector final : public Encoder {
 public:
  Projector(const Rule& rule, bool recheck)
      : rule_(rule), weights_(rule.weights()), dim_(weights_.dim()), recheck_(recheck) {}

  void encode(const Tile& tile, const OutputRows& out, const Upcoming& upcoming) override {
    const std::int64_t row_bytes = weights_.strips() * Rule::kStripBytes;
    tile_ = tile;
    codes_ = rule_.is_final() ? out : OutputRows{staged_codes_.reserve(tile.rows * row_bytes), row_bytes};
    // Past one strip in five, the rechecks cost more than float32 saves.
    if (5 * rule_.doubtful_strips(set_item_bounds()) > static_cast<float>(weights_.strips()) && recheck_) {
      project_in_double();
    } else {
      project_in_float(upcoming);
    }
    if (rule_.is_final()) return;
    for (std::int64_t row = 0; row < tile.rows; ++row)
      rule_.finish(codes_.row<std::byte>(row), out.row<std::byte>(row));
  }

 private:
  static constexpr std::int64_t kPanel = kPanelStrips * kStrip;
  static constexpr int kDoubleKernelRows = kRegisters == 32 ? 12 : 6;

  struct Doubt {
    std::int32_t row;
    std::int32_t strip;
  };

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

  void project_in_float(const Upcoming& upcoming) {
    const std::int64_t strips = weights_.strips();
    const std::int64_t kernels =
        divide_up(tile_.rows, kKernelRows) * (strips / kPanelStrips + strips % kPanelStrips);
    const std::int64_t steps = kernels * divide_up(dim_, 2);
    Fetchers fetchers{{upcoming.input, steps, this}, {upcoming.output, steps, this}};
    std::int64_t strip = 0;
    for (; strip + kPanelStrips <= strips; strip += kPanelStrips)
      project_panel<kPanelStrips>(strip, fetchers);
    for (; strip < strips; ++strip) project_panel<1>(strip, fetchers);
  }

  template <int kStrips>
  void project_panel(std::int64_t strip, Fetchers& fetchers) {
    doubt_count_ = 0;
    for (std::int64_t k = 0; k < dim_; k += kDepth) {
      std::int64_t row = 0;
      for (; row + kKernelRows <= tile_.rows; row += kKernelRows)
        float_kernel<kKernelRows, kStrips>(row, strip, k, fetchers);
      for (; row < tile_.rows; ++row) float_kernel<1, kStrips>(row, strip, k, fetchers);
    }
    for (int i = 0; recheck_ && i < doubt_count_; ++i) {
      double_kernel<1>(tile_.data, tile_.stride, doubts_[i].row, doubts_[i].strip);
    }
  }

  /// Takes coordinates from `k` on. The last of them write codes, and the others set their sums aside.
  template <int kRows, int kStrips>
  HWY_NOINLINE void float_kernel(std::int64_t row, std::int64_t strip, std::int64_t k, Fetchers& fetchers) {
    constexpr int vectors = kStrips * kVectorsInStrip;
    const Floats d;
    FloatVector sums[kRows][vectors];
    sum_in_float(tile_.data + row * tile_.stride + k, tile_.stride, weights_.strip(strip) + k * kStrip,
                 dim_ * kStrip, std::min(kDepth, dim_ - k), fetchers, sums);
    if (dim_ > kDepth) {
      FLSH_UNROLL for (int r = 0; r < kRows; ++r) {
        FLSH_UNROLL for (int v = 0; v < vectors; ++v) {
          float* aside = &earlier_sums_[row + r][v * kLanes];
          if (k > 0) sums[r][v] = hn::Add(sums[r][v], hn::Load(d, aside));
          hn::Store(sums[r][v], d, aside);
        }
      }
      if (k + kDepth < dim_) return;
    }
    const typename Rule::Fast fast = rule_.fast();
    const OutputRows codes{codes_of(row, strip), codes_.stride};
    FLSH_UNROLL for (int r = 0; r < kRows; ++r) {
      const FloatVector item_bound = hn::Set(d, item_bounds_[row + r]);
      FLSH_UNROLL for (int s = 0; s < kStrips; ++s) {
        std::byte* out = codes.row<std::byte>(r) + s * Rule::kStripBytes;
        if (HWY_UNLIKELY(!fast.write(&sums[r][s * kVectorsInStrip], item_bound, strip + s, out))) {
          doubts_[doubt_count_++] = {static_cast<std::int32_t>(row + r),
                                     static_cast<std::int32_t>(strip + s)};
        }
      }
    }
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
  const Rule& rule_;
  const Weights& weights_;
  std::int64_t dim_;
  bool recheck_;
  Tile tile_{};
  OutputRows codes_{};
  float item_bounds_[kTileRows];
  Doubt doubts_[kTileRows * kPanelStrips];
  int doubt_count_ = 0;
  Buffer<std::byte> staged_codes_;
  Buffer<double> wide_tile_;
};

template <class Rule>
class ProjectionPlan final : public FamilyPlan {
 public:
  ProjectionPlan(const Spec& spec, std::int64_t dim, const Settings& settings)
      : rule_(spec, dim, settings.threads), recheck_(settings.recheck) {}

  std::unique_ptr<Encoder> worker() const override {
    return std::make_unique<Projector<Rule>>(rule_, recheck_);
  }

 private:
  Rule rule_;
  bool recheck_;
};

}  // namespace flsh::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
