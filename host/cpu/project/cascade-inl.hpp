// A cascade is one thread's chain of precisions, from the fastest tier down to the format's own sums in
// double. A tile begins in the first tier that expects little doubt, and each strip with a doubtful code
// passes down the chain until one is certain of it. Each link has Tables, which threads share.

#if defined(FLSH_CPU_CASCADE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FLSH_CPU_CASCADE_INL
#undef FLSH_CPU_CASCADE_INL
#else
#define FLSH_CPU_CASCADE_INL
#endif

#include <bit>
#include <numeric>
#include <optional>
#include <span>
#include <vector>

#include "cpu/project/tier_use.hpp"
#include "cpu/project/tiers/tier-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace flsh::cpu::HWY_NAMESPACE {

/// A tile on its way through a cascade.
struct TileTask {
  Tile tile;
  OutputRows codes;              ///< With room for whole strips.
  float item_bounds[kTileRows];  ///< core::item_bound() of each row.
  float mean_item_bound;
};

/// Turns a tier's sums into codes while they are still in registers, and lists the doubtful strips.
template <class Rule>
class PanelWriter {
 public:
  static constexpr bool kCodesAreSigns = Rule::kCodesAreSigns;

  template <class Tier>
  void begin_tile(const TileTask& task, const Tier& tier, const typename Rule::Filter& filter) {
    filter_ = filter;
    for (std::int64_t row = 0; row < task.tile.rows; ++row)
      items_[row] = filter.item(task.item_bounds[row], tier.unit(task.item_bounds[row]));
  }

  void begin_panel(const TileTask& task, std::int64_t strip) {
    strip_ = strip;
    codes_ = {task.codes.data + strip * Rule::kStripBytes, task.codes.stride};
    doubt_count_ = 0;
  }

  std::int64_t strip() const { return strip_; }
  OutputRows codes() const { return codes_; }

  /// Takes kRows rows from `row` on. Doubts are gathered as bits, since a branch for each strip is slow.
  template <int kRows, int kVectors>
  HWY_INLINE void write(const FloatVector (&sums)[kRows][kVectors], std::int64_t row) {
    constexpr int kStrips = kVectors / kVectorsInStrip;
    static_assert(kRows * kStrips <= 32);
    const typename Rule::Filter filter = filter_;
    const OutputRows codes = codes_.from(row);
    const std::int64_t strip = strip_;
    const typename Rule::Item* items = items_ + row;
    std::uint32_t doubtful = 0;
    FLSH_UNROLL for (int r = 0; r < kRows; ++r) {
      const typename Rule::Item item = items[r];
      FLSH_UNROLL for (int s = 0; s < kStrips; ++s) {
        std::byte* out = codes.row<std::byte>(r) + s * Rule::kStripBytes;
        const bool is_certain = filter.write(&sums[r][s * kVectorsInStrip], item, strip + s, out);
        doubtful |= static_cast<std::uint32_t>(!is_certain) << (r * kStrips + s);
      }
    }
    doubts_[doubt_count_] = {static_cast<std::int32_t>(row), doubtful};
    doubt_count_ += doubtful != 0 ? 1 : 0;
  }

  /// What one call of write() left in doubt.
  struct Doubts {
    std::int32_t first_row;
    std::uint32_t strips;  ///< A bit for each strip of each row.
  };
  std::span<const Doubts> doubts() const { return {doubts_, doubt_count_}; }

 private:
  typename Rule::Filter filter_;
  typename Rule::Item items_[kTileRows];
  std::int64_t strip_ = 0;
  OutputRows codes_{};
  Doubts doubts_[kTileRows];
  std::size_t doubt_count_ = 0;
};

/// The end of every cascade. Its sums are the definition, so it has no doubts.
template <class FamilyRule>
class ExactLink {
 public:
  using Rule = FamilyRule;

  struct Tables {
    Tables(const Spec& spec, std::int64_t dim, const Settings& settings)
        : rule(spec),
          weights(spec, dim, settings.threads),
          codes_are_output(spec.key_size == 0 && spec.hashes % kStrip == 0),
          recheck(settings.recheck) {}

    Rule rule;
    Weights weights;
    bool codes_are_output;  ///< Whether whole strips of codes can go straight to the output.
    bool recheck;
  };

  explicit ExactLink(const Tables& tables) : tables_(tables) {}

  /// Tests turn it off, to show what it is for.
  bool is_disabled() const { return !tables_.recheck; }
  const TierUse& use() const { return use_; }

  void project(const TileTask& task, const Upcoming& /*upcoming*/) {
    constexpr int kRows = kKernelRows * kRegisters / 16;
    ++use_.tiles;
    const Tile& tile = task.tile;
    const std::int64_t dim = tables_.weights.dim();
    double* x = doubles_.reserve(tile.rows * dim);
    for (std::int64_t row = 0; row < tile.rows; ++row)
      std::copy_n(tile.data + row * tile.stride, dim, x + row * dim);
    for (std::int64_t strip = 0; strip < tables_.weights.strips(); ++strip) {
      std::int64_t row = 0;
      for (; row + kRows <= tile.rows; row += kRows)
        kernel<kRows>(x + row * dim, strip, task.codes.from(row));
      for (; row < tile.rows; ++row) kernel<1>(tile.data + row * tile.stride, strip, task.codes.from(row));
    }
  }

  HWY_INLINE void recheck(const TileTask& task, std::int64_t row, std::int64_t strip) {
    if (is_disabled()) return;
    ++use_.rechecks;
    kernel<1>(task.tile.data + row * task.tile.stride, strip, task.codes.from(row));
  }

 private:
  /// A product of two floats is exact in double, so MulAdd gives the same bits whether or not it is fused.
  template <int kRows, class T>
  HWY_NOINLINE void kernel(const T* x, std::int64_t strip, OutputRows codes) const {
    const Doubles d;
    const std::int64_t dim = tables_.weights.dim();
    const float* weights = tables_.weights.strip(strip);
    DoubleVector sums[kRows][kDoubleVectorsInStrip];
    set_to_zero(d, sums);
    for (std::int64_t k = 0; k < dim; ++k) {
      DoubleVector weight[kDoubleVectorsInStrip];
      FLSH_UNROLL for (int v = 0; v < kDoubleVectorsInStrip; ++v) {
        weight[v] = load_doubles(weights + k * kStrip + v * kDoubleLanes);
      }
      FLSH_UNROLL for (int r = 0; r < kRows; ++r) {
        const DoubleVector value = hn::Set(d, x[r * dim + k]);
        FLSH_UNROLL for (int v = 0; v < kDoubleVectorsInStrip; ++v) {
          sums[r][v] = hn::MulAdd(value, weight[v], sums[r][v]);
        }
      }
    }
    FLSH_UNROLL for (int r = 0; r < kRows; ++r) {
      tables_.rule.write_exact(sums[r], strip, codes.row<std::byte>(r) + strip * Rule::kStripBytes);
    }
  }

  const Tables& tables_;
  TierUse use_{"double"};
  Buffer<double> doubles_;
};

/// A tier, and the rest of the cascade after it.
template <class Tier, class Next>
class TierLink {
 public:
  using Rule = typename Next::Rule;

  struct Tables : Next::Tables {
    Tables(const Spec& spec, std::int64_t dim, const Settings& settings) : Next::Tables(spec, dim, settings) {
      if (!Tier::suits(this->weights)) return;
      const float* bounds = tier.emplace(this->weights, this->rule.width()).bounds();
      filter = this->rule.filter(bounds, this->weights.hashes());
      for (std::int64_t strip = 0; strip < std::min(this->weights.strips(), kSampledStrips); ++strip)
        strip_bounds.push_back(std::accumulate(bounds + strip * kStrip, bounds + (strip + 1) * kStrip, 0.0F));
    }

    std::optional<Tier> tier;  ///< Empty unless it suits the weights.
    typename Rule::Filter filter{};
    std::vector<float> strip_bounds;  ///< The sum of the bounds in each sampled strip.
  };

  explicit TierLink(const Tables& tables) : next_(tables), tables_(tables) {}

  bool is_disabled() const { return !tables_.tier && next_.is_disabled(); }
  const TierUse& use() const { return use_; }

  void project(const TileTask& task, const Upcoming& upcoming) {
    if (!tables_.tier || !(doubt_share(task) < Tier::kMaxDoubtShare || next_.is_disabled()))
      return next_.project(task, upcoming);
    ++use_.tiles;
    const std::int64_t strips = tables_.weights.strips();
    const std::int64_t panels = strips / kPanelStrips + strips % kPanelStrips;
    const std::int64_t steps = divide_up(task.tile.rows, kKernelRows) * panels * tables_.tier->steps();
    Prefetchers prefetchers{{upcoming.input, steps, this}, {upcoming.output, steps, this}};
    tables_.tier->pack(task.tile, task.item_bounds, packed_);
    writer_.begin_tile(task, *tables_.tier, tables_.filter);
    std::int64_t strip = 0;
    for (; strip + kPanelStrips <= strips; strip += kPanelStrips)
      project_panel<kPanelStrips>(task, strip, prefetchers);
    for (; strip < strips; ++strip) project_panel<1>(task, strip, prefetchers);
  }

  HWY_INLINE void recheck(const TileTask& task, std::int64_t row, std::int64_t strip) {
    if constexpr (requires { &Tier::sum_strip; }) {
      FloatVector sums[kVectorsInStrip];
      if (tables_.tier && tables_.tier->sum_strip(task.tile.data + row * task.tile.stride, strip, sums)) {
        ++use_.rechecks;
        const float bound = task.item_bounds[row];
        const auto item = tables_.filter.item(bound, tables_.tier->unit(bound));
        std::byte* out = task.codes.row<std::byte>(row) + strip * Rule::kStripBytes;
        if (tables_.filter.write(sums, item, strip, out)) return;
      }
    }
    next_.recheck(task, row, strip);
  }

 private:
  /// All hashes are drawn alike, so the first strips are a fair sample of them.
  static constexpr std::int64_t kSampledStrips = 32;

  /// The share of the tile's strips that this tier can be expected to leave in doubt.
  float doubt_share(const TileTask& task) const {
    float total = 0;
    for (const float bound : tables_.strip_bounds)
      total += std::min(1.0F, Rule::doubt(task.mean_item_bound, bound));
    return total / static_cast<float>(tables_.strip_bounds.size());
  }

  template <int kStrips>
  HWY_NOINLINE void project_panel(const TileTask& task, std::int64_t strip, Prefetchers& prefetchers) {
    writer_.begin_panel(task, strip);
    tables_.tier->template sum<kStrips>(packed_, prefetchers, writer_);
    for (const auto doubts : writer_.doubts()) {
      for (std::uint32_t left = doubts.strips; left != 0; left &= left - 1) {
        const int place = std::countr_zero(left);
        next_.recheck(task, doubts.first_row + place / kStrips, strip + place % kStrips);
      }
    }
  }

  typename Tier::PackedTile packed_;
  Next next_;
  const Tables& tables_;
  TierUse use_{Tier::kName, &next_.use()};
  PanelWriter<Rule> writer_;
};

/// Puts a tier before the rest of a cascade, if this instruction set has it.
template <class Tier, class Next>
using Link = std::conditional_t<std::is_void_v<Tier>, Next, TierLink<Tier, Next>>;

}  // namespace flsh::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
