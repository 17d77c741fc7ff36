// The second step of the Chebyshev embedding: from scaled values at the nodes to coefficients, in place.

#include <utility>
#include <vector>

#include "core/chebyshev.hpp"
#include "faults.cuh"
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
  constexpr int most = Team::kIsWarp ? kWarpValues : limits::chebyshev_points;
  __shared__ float buffers[Team::kTeamsInBlock][2][most];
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
      const float* coefficients = transform<Team>(matrix, side, size, levels.axes, values, values + most);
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

/// format::transform_sum for 8 rows, which share each load of the matrix. A warp owns those rows, and a
/// thread every 32nd coefficient of all of them.
__global__ void __launch_bounds__(kBlockSize, 4)
    transform_small_rows(const float* global_matrix, Embeddings out) {
  struct alignas(16) NodeValues {
    float of_row[kRowsAtOnce];
  };
  __shared__ float matrix[kSmallSide * kSmallSide];
  __shared__ NodeValues staged[kWarpsInBlock][kSmallSide];
  const auto side = static_cast<int>(out.matrix.columns);
  cached(global_matrix, side * side, matrix);
  Block::sync();
  NodeValues* values = staged[Warp::place_in_block()];

  for (int first = Warp::place_in_grid() * kRowsAtOnce; first < out.matrix.rows;
       first += Warp::teams_in_grid() * kRowsAtOnce) {
    const int rows = min(kRowsAtOnce, static_cast<int>(out.matrix.rows) - first);
    float* x = out.matrix.data + first * out.matrix.stride;
    FLSH_ROLLED
    for (int j = Warp::rank(); j < side; j += kWarpSize) {
      NodeValues node;
#pragma unroll
      for (int row = 0; row < kRowsAtOnce; ++row)
        node.of_row[row] = row < rows ? x[row * out.matrix.stride + j] : 0;
      values[j] = node;
    }
    Warp::sync();

    unsigned not_finite = 0;
    FLSH_ROLLED
    for (int i = Warp::rank(); i < side; i += kWarpSize) {
      float sums[kRowsAtOnce] = {};
#pragma unroll 4
      for (int j = 0; j < side; ++j) {
        const NodeValues node = values[j];
#pragma unroll
        for (int row = 0; row < kRowsAtOnce; ++row)
          sums[row] = fmaf(node.of_row[row], matrix[j * side + i], sums[row]);
      }
#pragma unroll
      for (int row = 0; row < kRowsAtOnce; ++row) {
        if (row < rows) x[row * out.matrix.stride + i] = sums[row];
        if (!format::is_finite(sums[row])) not_finite |= 1U << row;
      }
    }
    not_finite = Warp::reduce(not_finite, [](unsigned a, unsigned b) { return a | b; });
    FLSH_ROLLED
    for (int row = 0; not_finite >> row != 0; ++row) {
      // A row that came as NaN has been reported, and stays NaN.
      if ((not_finite >> row & 1U) != 0 && !isnan(values[0].of_row[row]))
        reject<Warp>(out, first + row, RowStatus::overflow);
    }
    Warp::sync();
  }
}

class ChebyshevPlan final : public EmbeddingPlan {
 public:
  ChebyshevPlan(const Planning& planning, std::unique_ptr<EmbeddingPlan> values)
      : gpu_(planning.gpu), values_(std::move(values)) {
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

  std::int64_t scratch_bytes(const Extent& extent) const override { return values_->scratch_bytes(extent); }

  void embed(const core::Items& items, const Extent& extent, const Embeddings& out, Arena scratch,
             cudaStream_t stream) const override {
    values_->embed(items, extent, out, scratch, stream);
    if (levels_.axes == 1 && levels_.tolerance == 0 && out.matrix.columns <= kSmallSide) {
      launch(transform_small_rows, gpu_, divide_up(items.count, kRowsAtOnce) * kWarpSize, stream,
             levels_.matrices, out);
    } else if (out.matrix.columns <= kWarpValues) {
      launch(transform_rows<Warp>, gpu_, items.count * kWarpSize, stream, levels_, out);
    } else {
      launch(transform_rows<Block>, gpu_, items.count * kBlockSize, stream, levels_, out);
    }
  }

 private:
  const Gpu& gpu_;
  std::unique_ptr<EmbeddingPlan> values_;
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
