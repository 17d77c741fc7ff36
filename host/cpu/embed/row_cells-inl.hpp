// Embeds samples one row at a time, for rows that are long, weighted, or unlike any other in size. It gives
// the mean in each cell, or the quantile at each point if the grid has points.

#if defined(FLSH_CPU_ROW_CELLS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FLSH_CPU_ROW_CELLS_INL
#undef FLSH_CPU_ROW_CELLS_INL
#else
#define FLSH_CPU_ROW_CELLS_INL
#endif

#include <hwy/contrib/sort/vqsort.h>

#include <bit>
#include <optional>
#include <span>

#include "base/buffer.hpp"
#include "core/batch/item_status.hpp"
#include "cpu/embed/cells_rule.hpp"
#include "cpu/embed/contiguous.hpp"
#include "cpu/simd-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace flsh::cpu::HWY_NAMESPACE {

class RowCells {
 public:
  explicit RowCells(const CellsRule& rule) : rule_(rule) {}

  /// Returns the item's status, except that the caller checks for overflow. `order` is a guess at the order
  /// of a weighted item's values, which saves the sort if it is right.
  RowStatus embed(const core::BatchView& items, const core::Item& item, float* out,
                  std::span<const std::uint16_t> order = {}) {
    const bool is_good = items.is_weighted() ? embed_weighted(item, order, out)
                         : item.values.type == Type::float32
                             ? embed_plain(item, floats_.reserve(item.size), out)
                             : embed_plain(item, doubles_.reserve(item.size), out);
    return is_good ? RowStatus::ok : core::item_status(items, item, rule_.take_log);
  }

 private:
  template <class T>
  struct Sorted {
    const T* values;
    double operator()(std::int64_t rank) const { return values[rank]; }
  };

  /// Maps doubles to integers that sort in the same order, and back.
  static std::uint64_t to_ordered(double value) {
    const auto bits = std::bit_cast<std::uint64_t>(value);
    return bits ^ (bits >> 63 != 0 ? ~std::uint64_t{0} : std::uint64_t{1} << 63);
  }
  static double from_ordered(std::uint64_t key) {
    return std::bit_cast<double>(key ^ (key >> 63 != 0 ? std::uint64_t{1} << 63 : ~std::uint64_t{0}));
  }

  template <class T>
  void sort(T* keys, std::int64_t size) {
#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128
    // Highway's sort aborts on 128-bit keys here.
    std::sort(keys, keys + size);
#else
    if (!sorter_) sorter_.emplace();
    (*sorter_)(keys, size, hwy::SortAscending());
#endif
  }

  template <class T>
  bool embed_plain(const core::Item& item, T* values, float* out) {
    const T* from = item.values.first<T>();
    if (contiguous(item.values, item.size, values) == from) std::copy_n(from, item.size, values);
    if (!all_finite(values, item.size)) return false;
    sort(values, item.size);
    return average(values, format::EqualLevels{item.size}, out);
  }

  bool embed_weighted(const core::Item& item, std::span<const std::uint16_t> order, float* out) {
    const std::int64_t size = item.size;
    const double* given = contiguous_doubles(item.values, size, given_values_.reserve(size));
    const double* weights = contiguous_doubles(item.weights, size, given_weights_.reserve(size));
    if (!all_finite(given, size) || !all_finite(weights, size)) return false;
    double lightest = 0;
    double heaviest = 0;
    for (std::int64_t i = 0; i < size; ++i) {
      lightest = std::min(lightest, weights[i]);
      heaviest = std::max(heaviest, weights[i]);
    }
    if (!format::is_valid_weight(lightest) || heaviest == 0) return false;
    const double full = format::full_mass(size);
    double* values = doubles_.reserve(size);
    std::int64_t* mass_through = masses_.reserve(size);
    std::int64_t total = 0;
    for (std::size_t i = 0; i < order.size(); ++i) {
      values[i] = given[order[i]];
      mass_through[i] = total += format::sample_mass(weights[order[i]], heaviest, full);
    }
    if (order.empty() || !std::is_sorted(values, values + size)) {
      hwy::uint128_t* pairs = pairs_.reserve(size);
      for (std::int64_t i = 0; i < size; ++i) {
        pairs[i].hi = to_ordered(given[i]);
        pairs[i].lo = format::sample_mass(weights[i], heaviest, full);
      }
      sort(pairs, size);
      total = 0;
      for (std::int64_t i = 0; i < size; ++i) {
        values[i] = from_ordered(pairs[i].hi);
        mass_through[i] = total += static_cast<std::int64_t>(pairs[i].lo);
      }
    }
    return average(values, format::WeightedLevels{size, mass_through}, out);
  }

  template <class T, class Levels>
  bool average(const T* values, const Levels& levels, float* out) {
    if (!rule_.take_log) {
      write_cells(Sorted<T>{values}, levels, out);
      return true;
    }
    if (values[0] <= 0) return false;
    double* logs = doubles_.reserve(levels.count);
    std::int64_t i = 0;
    for (; i + kDoubleLanes <= levels.count; i += kDoubleLanes) {
      hn::Store(portable_log(load_doubles(values + i)), Doubles(), logs + i);
    }
    for (; i < levels.count; ++i) logs[i] = format::log(values[i]);
    write_cells(Sorted<double>{logs}, levels, out);
    return true;
  }

  /// levels.rank_at(level), given a rank at or below it. Cells ascend, so walking on is faster than a search.
  static std::int64_t rank_from(const format::WeightedLevels& levels, std::int64_t rank, double level) {
    while (rank + 1 < levels.count && levels[rank + 1] <= level) ++rank;
    return rank;
  }
  static std::int64_t rank_from(const format::EqualLevels& levels, std::int64_t /*rank*/, double level) {
    return levels.rank_at(level);
  }

  /// Flattened, so that the format's fused steps become this target's instructions.
  template <class Values, class Levels>
  HWY_FLATTEN void write_cells(const Values& values, const Levels& levels, float* out) const {
    for (std::int64_t i = 0; rule_.cells.empty() && i < rule_.dim(); ++i) {
      out[i] = format::scaled(values(format::quantile_rank(levels, rule_.points[i])) - rule_.center,
                              rule_.scales[i]);
    }
    const double inverse_total = 1 / levels.total();
    std::int64_t first = rank_from(levels, 0, 0);
    for (const format::Cell& cell : rule_.cells) {
      const double upper = cell.upper * levels.total();
      const std::int64_t last = rank_from(levels, first, upper);
      const double steps = format::step_sum(values, levels, first, last, upper);
      *out++ = format::finish_cell(cell, values(first), steps, inverse_total, rule_.center);
      first = last;
    }
  }

  const CellsRule& rule_;
  std::optional<hwy::Sorter> sorter_;
  Buffer<float> floats_;
  Buffer<double> doubles_;
  Buffer<double> given_values_;
  Buffer<double> given_weights_;
  Buffer<hwy::uint128_t> pairs_;
  Buffer<std::int64_t> masses_;
};

}  // namespace flsh::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
