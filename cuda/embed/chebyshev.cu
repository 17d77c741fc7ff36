// The second step of the Chebyshev embedding: from scaled values at the nodes to coefficients, in place.

#include <utility>
#include <vector>

#include "core/embeddings/chebyshev_levels.hpp"
#include "embed/grid.hpp"
#include "embed/identity_rule.cuh"
#include "embed/squares.cuh"
#include "flsh/format/grids.hpp"
#include "flsh/limits.hpp"

namespace flsh::cuda {
namespace {

/// A warp transforms a function of up to this many values, and a block any other.
constexpr int kWarpValues = 256;

/// The levels of core::chebyshev_levels(), one after another.
struct Levels {
  const float* matrices;
  const int* tables;  ///< For each level: side, size, tail, then its nodes and its coefficients.
  int matrix_floats;
  int table_ints;
  int axes;
  double tolerance;
};

constexpr int kTableHeader = 3;

/// Leaves the level's coefficients in one of the two buffers, in the order of its nodes, and returns that.
template <class Team>
__device__ const float* transform(const float* matrix, int side, int size, int axes, float* from, float* to) {
  const int lines = size / side;
  for (int pass = 0; pass < axes; ++pass) {
    Team::sync();
    for (int place = Team::rank(); place < size; place += Team::kSize) {
      const int line = lines == 1 ? 0 : place / side;
      const int output = place - line * side;
      to[output * lines + line] = format::transform_sum(from + line * side, matrix + output, side);
    }
    float* const done = to;
    to = from;
    from = done;
  }
  Team::sync();
  return from;
}

template <class Team>
__device__ RowStatus judge(const float* coefficients, const int* places, int size, int tail,
                           double tolerance) {
  float largest = 0;
  float largest_in_tail = 0;
  bool overflows = false;
  for (int i = Team::rank(); i < size; i += Team::kSize) {
    const float magnitude = fabsf(coefficients[places[i]]);
    overflows |= !format::is_finite(magnitude);
    largest = fmaxf(largest, magnitude);
    if (i >= tail) largest_in_tail = fmaxf(largest_in_tail, magnitude);
  }
  if (Team::any(overflows)) return RowStatus::overflow;
  if (tolerance == 0) return RowStatus::ok;
  const auto larger = [](float a, float b) { return fmaxf(a, b); };
  largest = Team::reduce(largest, larger);
  return format::has_converged(Team::reduce(largest_in_tail, larger), largest, tolerance)
             ? RowStatus::ok
             : RowStatus::not_converged;
}

/// A team owns a row, and a thread one output of each pass at a time.
template <class Team>
__global__ void __launch_bounds__(kBlockSize, 2) transform_rows(Levels levels, Embeddings out) {
  constexpr int kMost = Team::kIsWarp ? kWarpValues : limits::chebyshev_points;
  __shared__ float buffers[Team::kTeamsInBlock][2][kMost];
  __shared__ float matrix_room[Team::kIsWarp ? 6144 : 1];
  __shared__ int table_room[Team::kIsWarp ? 1024 : 1];
  const float* const matrices = cached(levels.matrices, levels.matrix_floats, matrix_room);
  const int* const tables = cached(levels.tables, levels.table_ints, table_room);
  Block::sync();
  float* const values = buffers[Team::place_in_block()][0];

  for (int row = Team::place_in_grid(); row < out.matrix.rows; row += Team::teams_in_grid()) {
    float* x = out.matrix.data + row * out.matrix.stride;
    RowStatus status = RowStatus::not_converged;
    const float* matrix = matrices;
    for (const int* table = tables;
         status == RowStatus::not_converged && table < tables + levels.table_ints;) {
      const int side = table[0];
      const int size = table[1];
      const int* nodes = table + kTableHeader;
      const int* places = nodes + size;
      bool is_rejected = false;
      for (int i = Team::rank(); i < size; i += Team::kSize) is_rejected |= isnan(values[i] = x[nodes[i]]);
      // The first step has reported such a row. One that it filled with zeros comes through as zeros.
      if (Team::any(is_rejected)) {
        status = RowStatus::ok;
        break;
      }
      const float* coefficients = transform<Team>(matrix, side, size, levels.axes, values, values + kMost);
      status = judge<Team>(coefficients, places, size, table[2], levels.tolerance);
      for (int i = Team::rank(); status == RowStatus::ok && i < out.matrix.columns; i += Team::kSize) {
        x[i] = i < size ? coefficients[places[i]] : 0;
      }
      Team::sync();
      matrix += side * side;
      table = places + size;
    }
    if (status != RowStatus::ok) reject<Team>(out, row, status);
  }
}

/// The usual case, one small degree on an interval, has a kernel of its own.
constexpr int kSmallSide = 80;
constexpr int kRowsAtOnce = 8;

/// Values on the grid that the transform scales as it reads them. With no data, the first step has run.
struct Unscaled {
  ArrayView values;
  IdentityRule rule;
};

struct alignas(16) NodeValues {
  float of_row[kRowsAtOnce];
};

/// Rows past the last repeat it.
template <class T, class Convert>
__device__ __forceinline__ NodeValues load_node(const T* at, std::int64_t stride, int rows,
                                                const Convert& convert) {
  NodeValues node;
#pragma unroll
  for (int row = 0; row < kRowsAtOnce; ++row) {
    node.of_row[row] = convert(*at);
    if (row + 1 < rows) at += stride;
  }
  return node;
}

/// format::transform_sum for 8 rows, which share each load of the matrix. A warp owns those rows, and a
/// thread two neighbouring coefficients of all of them at a time.
__global__ void __launch_bounds__(kBlockSize, 3)
    transform_small_rows(const float* global_matrix, Unscaled source, Embeddings out) {
  constexpr int kPairsInSide = kSmallSide / 2;
  __shared__ float2 matrix[kSmallSide][kPairsInSide];
  __shared__ NodeValues staged[kWarpsInBlock][kSmallSide];
  __shared__ double scales[kSmallSide];
  const auto side = static_cast<int>(out.matrix.columns);
  const ArrayView& unscaled = source.values;
  FLSH_ROLLED
  for (int j = Warp::place_in_block(); j < side; j += kWarpsInBlock) {
    FLSH_ROLLED
    for (int i = Warp::rank(); i < side + side % 2; i += kWarpSize)
      (&matrix[j][0].x)[i] = i < side ? global_matrix[j * side + i] : 0;
  }
  if (Block::rank() < side) scales[Block::rank()] = source.rule.scales[Block::rank()];
  const double center = source.rule.center_at(0);
  Block::sync();
  NodeValues* values = staged[Warp::place_in_block()];

  for (int first = Warp::place_in_grid() * kRowsAtOnce; first < out.matrix.rows;
       first += Warp::teams_in_grid() * kRowsAtOnce) {
    const int rows = min(kRowsAtOnce, static_cast<int>(out.matrix.rows) - first);
    float* x = out.matrix.data + first * out.matrix.stride;
    FLSH_ROLLED
    for (int j = Warp::rank(); j < side; j += kWarpSize) {
      const auto scale = [&](double value) {
        return format::identity_coordinate(value, false, center, scales[j]);
      };
      const std::int64_t place = first * unscaled.row_stride + j * unscaled.column_stride;
      values[j] =
          unscaled.data == nullptr
              ? load_node(x + j, out.matrix.stride, rows, [](float value) { return value; })
          : unscaled.type == Type::float32
              ? load_node(static_cast<const float*>(unscaled.data) + place, unscaled.row_stride, rows, scale)
              : load_node(static_cast<const double*>(unscaled.data) + place, unscaled.row_stride, rows,
                          scale);
    }
    Warp::sync();

    float squares[kRowsAtOnce] = {};
    FLSH_ROLLED
    for (int pair = Warp::rank(); 2 * pair < side; pair += kWarpSize) {
      float2 sums[kRowsAtOnce] = {};
#pragma unroll 4
      for (int j = 0; j < side; ++j) {
        const NodeValues node = values[j];
        const float2 weights = matrix[j][pair];
#pragma unroll
        for (int row = 0; row < kRowsAtOnce; ++row)
          sums[row] = {fmaf(node.of_row[row], weights.x, sums[row].x),
                       fmaf(node.of_row[row], weights.y, sums[row].y)};
      }
      float* at = x + 2 * pair;
      const bool is_aligned = (side | out.matrix.stride | reinterpret_cast<std::uintptr_t>(x) / 4) % 2 == 0;
#pragma unroll
      for (int row = 0; row < kRowsAtOnce; ++row, at += out.matrix.stride) {
        squares[row] = fmaf(sums[row].x, sums[row].x, fmaf(sums[row].y, sums[row].y, squares[row]));
        if (row >= rows) continue;
        if (is_aligned) {
          *reinterpret_cast<float2*>(at) = sums[row];
        } else {
          at[0] = sums[row].x;
          if (2 * pair + 1 < side) at[1] = sums[row].y;
        }
      }
    }
    if (!leave_squares(squares, out, first, rows)) continue;

    FLSH_ROLLED
    for (int row = 0; row < rows; ++row) {
      // A row that the first step left as NaN has been reported, and stays NaN.
      if (!has_overflowed(out, first + row) || (unscaled.data == nullptr && isnan(values[0].of_row[row])))
        continue;
      const RowStatus status =
          unscaled.data == nullptr ? RowStatus::ok : source.rule.fault_of(unscaled, first + row);
      reject<Warp>(out, first + row, status == RowStatus::ok ? RowStatus::overflow : status);
    }
    Warp::sync();
  }
}

class ChebyshevPlan final : public EmbeddingPlan {
 public:
  ChebyshevPlan(const Planning& planning, std::unique_ptr<EmbeddingPlan> values)
      : gpu_(planning.gpu),
        values_(std::move(values)),
        is_small_(planning.spec.domain.size() == 1 && planning.spec.tolerance == 0 &&
                  planning.dim <= kSmallSide),
        center_(planning.spec.center.values(), planning.stream),
        rule_{center_.data(), 1, planning.grid->view().scales, planning.spec.transform == Transform::log} {
    std::vector<float> matrices;
    std::vector<int> tables;
    for (const core::ChebyshevLevel& level : core::chebyshev_levels(planning.spec)) {
      matrices.insert(matrices.end(), level.matrix.begin(), level.matrix.end());
      tables.insert(tables.end(), {level.side, level.size, level.tail});
      tables.insert(tables.end(), level.nodes.begin(), level.nodes.end());
      tables.insert(tables.end(), level.coefficients.begin(), level.coefficients.end());
    }
    matrices_ = {matrices, planning.stream};
    tables_ = {tables, planning.stream};
    levels_ = {matrices_.data(),
               tables_.data(),
               static_cast<int>(matrices.size()),
               static_cast<int>(tables.size()),
               static_cast<int>(planning.spec.domain.size()),
               planning.spec.tolerance};
  }

  bool gives_squares(const core::BatchView& /*items*/, const Extent& /*extent*/) const override {
    return is_small_;
  }

  std::int64_t scratch_bytes(const Extent& extent) const override { return values_->scratch_bytes(extent); }

  void embed(const core::BatchView& items, const Extent& extent, const Embeddings& out, Arena scratch,
             cudaStream_t stream) const override {
    const bool is_one_step = is_small_ && items.form == Form::grid_values && !rule_.take_log;
    if (!is_one_step) values_->embed(items, extent, {out.matrix, out.faults, out.filler}, scratch, stream);
    if (is_small_) {
      launch<transform_small_rows>(gpu_, divide_up(items.count, kRowsAtOnce) * kWarpSize, stream,
                                   levels_.matrices, {is_one_step ? items.values : ArrayView(), rule_}, out);
    } else if (out.matrix.columns <= kWarpValues) {
      launch<transform_rows<Warp>>(gpu_, items.count * kWarpSize, stream, levels_, out);
    } else {
      launch<transform_rows<Block>>(gpu_, items.count * kBlockSize, stream, levels_, out);
    }
  }

 private:
  const Gpu& gpu_;
  std::unique_ptr<EmbeddingPlan> values_;
  bool is_small_;
  DeviceArray<double> center_;
  IdentityRule rule_;
  DeviceArray<float> matrices_;
  DeviceArray<int> tables_;
  Levels levels_{};
};

}  // namespace

std::unique_ptr<EmbeddingPlan> plan_chebyshev(const Planning& planning,
                                              std::unique_ptr<EmbeddingPlan> values) {
  return std::make_unique<ChebyshevPlan>(planning, std::move(values));
}

}  // namespace flsh::cuda
