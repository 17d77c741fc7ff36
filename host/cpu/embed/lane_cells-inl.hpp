// Embeds up to kLanes short, unweighted rows of samples at once, one in each lane, as their means in cells.

#if defined(FLSH_CPU_LANE_CELLS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FLSH_CPU_LANE_CELLS_INL
#undef FLSH_CPU_LANE_CELLS_INL
#else
#define FLSH_CPU_LANE_CELLS_INL
#endif

#include <span>
#include <vector>

#include "base/buffer.hpp"
#include "cpu/embed/cells_rule.hpp"
#include "cpu/embed/contiguous.hpp"
#include "cpu/embed/lane_sort-inl.hpp"
#include "flsh/status.hpp"

HWY_BEFORE_NAMESPACE();
namespace flsh::cpu::HWY_NAMESPACE {

struct ShortRow {
  core::Run values;
  std::int64_t size;
  float* out;  ///< With room for whole vectors.
  RowStatus* status;
};

class LaneCells {
 public:
  explicit LaneCells(const CellsRule& rule) : rule_(rule) {}

  /// The rows come in order of size. Sets their statuses, except that the caller checks for overflow.
  void embed(std::span<const ShortRow> rows) {
    for (std::int64_t lane = 0; lane < kLanes; ++lane) sizes_[lane] = row_in(rows, lane).size;
    if (rows.front().values.type == Type::float32) {
      average(sort(rows, float_keys_, spare_floats_), rows.front().size, rows.back().size);
    } else {
      average(sort(rows, double_keys_, spare_doubles_), rows.front().size, rows.back().size);
    }
    write(rows);
  }

 private:
  static constexpr int kHalves = kLanes / kDoubleLanes;  ///< The vectors of doubles in one rank.

  /// Where a cell ends among the sorted values. Rows of equal size share it.
  struct CellRanks {
    std::int64_t last;
    double upper;
    double inverse_mass;
  };

  /// Spare lanes repeat the last row.
  static const ShortRow& row_in(std::span<const ShortRow> rows, std::int64_t lane) {
    return rows[std::min(lane, std::ssize(rows) - 1)];
  }

  template <class T>
  const T* sort(std::span<const ShortRow> rows, Buffer<T>& sorted, Buffer<T>& spare) const {
    const std::int64_t size = rows.back().size;
    T* keys = sorted.reserve(sort_room(size) * kLanes);
    T* copies = spare.reserve(rows.front().values.stride == 1 ? 0 : size * kLanes);
    const T* values[kLanes];
    for (std::int64_t lane = 0; lane < kLanes; ++lane) {
      values[lane] = contiguous(row_in(rows, lane).values, sizes_[lane],
                                copies == nullptr ? copies : copies + lane * size);
    }
    T probes[kLanes];
    for (std::int64_t lane = 0; lane < kLanes; lane += kLanesOf<T>) {
      LaneSorter<T>::sort(values + lane, sizes_ + lane, size, keys + lane, probes + lane);
    }
    for (std::size_t lane = 0; lane < rows.size(); ++lane) {
      *rows[lane].status = probes[lane] != 0                   ? RowStatus::not_finite
                           : rule_.take_log && keys[lane] <= 0 ? RowStatus::not_positive
                                                               : RowStatus::ok;
    }
    return keys;
  }

  template <class T>
  void average(const T* keys, std::int64_t least_size, std::int64_t size) {
    means_.reserve(round_up(rule_.dim(), kLanes) * kLanes);
    if (!rule_.take_log)
      return least_size == size ? average_equal(keys, size) : average_unequal(keys, least_size, size);
    double* logs = logs_.reserve(size * kLanes);
    for (std::int64_t i = 0; i < size * kLanes; i += kDoubleLanes) {
      hn::Store(portable_log(load_doubles(keys + i)), Doubles(), logs + i);
    }
    least_size == size ? average_equal(logs, size) : average_unequal(logs, least_size, size);
  }

  void plan_ranks(std::int64_t size) {
    if (size == planned_size_) return;
    planned_size_ = size;
    const format::EqualLevels levels{size};
    const double inverse_total = 1 / levels.total();
    ranks_.resize(rule_.cells.size());
    for (std::size_t i = 0; i < ranks_.size(); ++i) {
      const double upper = rule_.cells[i].upper * levels.total();
      ranks_[i] = {levels.rank_at(upper), upper, rule_.cells[i].inverse_size * inverse_total};
    }
  }

  HWY_INLINE static void finish(DoubleVector first, DoubleVector steps, DoubleVector inverse_mass,
                                double center, double scale, float* out) {
    const Doubles d;
    store_floats(hn::Mul(fused(steps, inverse_mass, hn::Sub(first, hn::Set(d, center))), hn::Set(d, scale)),
                 out);
  }

  /// format::cell_coordinate in each lane. One cell's last value is the next one's first.
  template <class T>
  void average_equal(const T* values, std::int64_t size) {
    plan_ranks(size);
    const Doubles d;
    const double center = rule_.center;
    const format::Cell* cell = rule_.cells.data();
    float* out = means_.data();
    DoubleVector previous[kHalves];
    FLSH_UNROLL for (int h = 0; h < kHalves; ++h) previous[h] = load_doubles(values + h * kDoubleLanes);
    std::int64_t rank = 1;
    for (const CellRanks ranks : ranks_) {
      DoubleVector first[kHalves], run[kHalves], steps[kHalves];
      FLSH_UNROLL for (int h = 0; h < kHalves; ++h) {
        first[h] = previous[h];
        run[h] = steps[h] = hn::Zero(d);
      }
      for (; rank <= ranks.last; ++rank) {
        const DoubleVector rest = hn::Set(d, ranks.upper - static_cast<double>(rank));
        FLSH_UNROLL for (int h = 0; h < kHalves; ++h) {
          if (HWY_UNLIKELY(rank % format::kRunLength == 0)) end_run(run[h], steps[h]);
          const DoubleVector current = load_doubles(values + rank * kLanes + h * kDoubleLanes);
          run[h] = fused(hn::Sub(current, previous[h]), rest, run[h]);
          previous[h] = current;
        }
      }
      FLSH_UNROLL for (int h = 0; h < kHalves; ++h) {
        finish(first[h], hn::Add(steps[h], run[h]), hn::Set(d, ranks.inverse_mass), center, cell->scale,
               out + h * kDoubleLanes);
      }
      ++cell;
      out += kLanes;
    }
  }

  HWY_INLINE static void end_run(DoubleVector& run, DoubleVector& steps) {
    steps = hn::Add(steps, run);
    run = hn::Zero(Doubles());
  }

  /// The same where sizes differ: a cell visits every rank that any lane has in it, and masks the others.
  template <class T>
  void average_unequal(const T* values, std::int64_t least_size, std::int64_t size) {
    const Doubles d;
    DoubleVector total[kHalves], inverse_total[kHalves];
    HWY_ALIGN double totals[kLanes];
    std::copy_n(sizes_, kLanes, totals);
    FLSH_UNROLL for (int h = 0; h < kHalves; ++h) {
      total[h] = hn::Load(d, totals + h * kDoubleLanes);
      inverse_total[h] = hn::Div(hn::Set(d, 1), total[h]);
    }
    const double center = rule_.center;
    float* out = means_.data();
    for (const format::Cell cell : rule_.cells) {
      const std::int64_t from =
          format::EqualLevels{least_size}.rank_at(cell.lower * static_cast<double>(least_size));
      const std::int64_t to = format::EqualLevels{size}.rank_at(cell.upper * static_cast<double>(size));
      DoubleVector lower[kHalves], upper[kHalves], previous[kHalves], first[kHalves], run[kHalves],
          steps[kHalves];
      FLSH_UNROLL for (int h = 0; h < kHalves; ++h) {
        lower[h] = hn::Mul(hn::Set(d, cell.lower), total[h]);
        upper[h] = hn::Mul(hn::Set(d, cell.upper), total[h]);
        first[h] = previous[h] = load_doubles(values + from * kLanes + h * kDoubleLanes);
        run[h] = steps[h] = hn::Zero(d);
      }
      for (std::int64_t rank = from + 1; rank <= to; ++rank) {
        const DoubleVector level = hn::Set(d, static_cast<double>(rank));
        FLSH_UNROLL for (int h = 0; h < kHalves; ++h) {
          if (HWY_UNLIKELY(rank % format::kRunLength == 0)) end_run(run[h], steps[h]);
          const DoubleVector current = load_doubles(values + rank * kLanes + h * kDoubleLanes);
          const auto has_begun = hn::Gt(level, lower[h]);
          // A step at the upper edge has no weight. Leaving it out also keeps a short lane's padding out.
          const auto is_inside = hn::And(has_begun, hn::Lt(level, upper[h]));
          const DoubleVector step = hn::IfThenElseZero(is_inside, hn::Sub(current, previous[h]));
          run[h] = fused(step, hn::Sub(upper[h], level), run[h]);
          first[h] = hn::IfThenElse(has_begun, first[h], current);
          previous[h] = current;
        }
      }
      FLSH_UNROLL for (int h = 0; h < kHalves; ++h) {
        finish(first[h], hn::Add(steps[h], run[h]), hn::Mul(hn::Set(d, cell.inverse_size), inverse_total[h]),
               center, cell.scale, out + h * kDoubleLanes);
      }
      out += kLanes;
    }
  }

  void write(std::span<const ShortRow> rows) const {
    const Floats d;
    const std::int64_t dim = rule_.dim();
    float* const means = means_.data();
    std::fill(means + dim * kLanes, means + round_up(dim, kLanes) * kLanes, 0.0F);
    float* out[kLanes];
    for (std::int64_t lane = 0; lane < kLanes; ++lane) out[lane] = row_in(rows, lane).out;
    for (std::int64_t cell = 0; cell < dim; cell += kLanes) {
      FloatVector square[kLanes];
      FLSH_UNROLL for (int i = 0; i < kLanes; ++i) square[i] = hn::Load(d, means + (cell + i) * kLanes);
      transpose(d, square);
      FLSH_UNROLL for (int lane = 0; lane < kLanes; ++lane) hn::Store(square[lane], d, out[lane] + cell);
    }
  }

  const CellsRule& rule_;
  std::int64_t sizes_[kLanes] = {};
  std::int64_t planned_size_ = 0;
  std::vector<CellRanks> ranks_;
  Buffer<float> float_keys_;
  Buffer<double> double_keys_;
  Buffer<float> spare_floats_;
  Buffer<double> spare_doubles_;
  Buffer<double> logs_;
  Buffer<float> means_;  ///< [cell][lane]
};

}  // namespace flsh::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
