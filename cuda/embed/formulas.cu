// Parameters of a model, and values on the nodes of cells.

#include "core/embeddings/readers/formulas.hpp"
#include "embed/grid.hpp"
#include "embed/squares.cuh"

namespace flsh::cuda {
namespace {

/// Coordinates whose tables a block keeps in shared memory.
constexpr int kCachedTable = 512;
constexpr int kRowsAtOnce = 8;

/// An item's line, less the centre.
__device__ format::Line centered_line(Model model, const core::Item& item, const core::GridView& grid) {
  const format::Line line = format::line_of(model, item.values[0], core::parameter(item, 1), grid.take_log);
  return {line.location - grid.center, line.scale};
}

/// A thread owns a row.
__global__ void __launch_bounds__(kBlockSize)
    list_lines(core::BatchView items, core::GridView grid, double2* lines, Faults faults) {
  for (int row = Block::place_in_grid() * kBlockSize + Block::rank(); row < items.count;
       row += Block::teams_in_grid() * kBlockSize) {
    const core::Item item = items[row];
    const RowStatus status = core::parameters_status(items.model, item, grid.take_log, 2);
    if (status != RowStatus::ok) report(faults, row, status);
    const format::Line line = centered_line(items.model, item, grid);
    lines[row] = {status == RowStatus::ok ? line.location : NAN, line.scale};
  }
}

/// A warp owns 32 rows. Each thread reads the parameters of one, and then writes every 32nd coordinate of
/// all.
__global__ void __launch_bounds__(kBlockSize, 3)
    embed_lines(core::BatchView items, core::GridView grid, Embeddings out) {
  __shared__ double standard_room[kCachedTable];
  __shared__ double scale_room[kCachedTable];
  const double* standards = cached(core::standard_row(grid, items.model), grid.dim, standard_room);
  const double* scales = cached(grid.scales, grid.dim, scale_room);
  Block::sync();
  __shared__ double2 lines_of_warp[kWarpsInBlock][kWarpSize];
  double2* lines = lines_of_warp[Warp::place_in_block()];

  for (int first = Warp::place_in_grid() * kWarpSize; first < items.count;
       first += Warp::teams_in_grid() * kWarpSize) {
    const int rows = min(kWarpSize, static_cast<int>(items.count) - first);
    const core::Item item = items[first + min(Warp::rank(), rows - 1)];
    const auto own_status = static_cast<int>(core::parameters_status(items.model, item, grid.take_log, 2));
    const format::Line own = centered_line(items.model, item, grid);
    lines[Warp::rank()] = {own.location, own.scale};
    Warp::sync();

    bool is_suspect = Warp::any(own_status != 0);
    FLSH_ROLLED
    for (int group = 0; group < rows; group += kRowsAtOnce) {
      float squares[kRowsAtOnce] = {};
      FLSH_ROLLED
      for (int i = Warp::rank(); i < grid.dim; i += kWarpSize) {
        const double standard = standards[i];
        const double scale = scales[i];
        float* x = out.matrix.data + (first + group) * out.matrix.stride + i;
#pragma unroll
        for (int row = 0; row < kRowsAtOnce; ++row, x += out.matrix.stride) {
          const double2 line = lines[group + row];
          const float coordinate = format::scaled(format::Line{line.x, line.y}.centered(standard, 0), scale);
          if (row < rows - group) *x = coordinate;
          squares[row] = fmaf(coordinate, coordinate, squares[row]);
        }
      }
      is_suspect |= leave_squares(squares, out, first + group, rows - group);
    }

    FLSH_ROLLED
    for (int row = 0; is_suspect && row < rows; ++row) {
      auto status = static_cast<RowStatus>(__shfl_sync(kAllLanes, own_status, row));
      if (status == RowStatus::ok && has_overflowed(out, first + row)) status = RowStatus::overflow;
      if (status != RowStatus::ok) reject<Warp>(out, first + row, status);
    }
  }
}

/// A warp owns a row, and a thread every 32nd coordinate.
__global__ void __launch_bounds__(kBlockSize, 2)
    embed_formulas(core::BatchView items, core::GridView grid, Embeddings out) {
  for (int row = Warp::place_in_grid(); row < items.count; row += Warp::teams_in_grid()) {
    const core::Item item = items[row];
    RowStatus status = items.model == Model::none
                           ? RowStatus::ok
                           : core::parameters_status(items.model, item, grid.take_log, 2);
    if (status == RowStatus::ok) {
      float* x = out.matrix.data + row * out.matrix.stride;
      FLSH_ROLLED
      for (int i = Warp::rank(); i < grid.dim; i += kWarpSize)
        x[i] = core::formula_coordinate(items.model, item, grid, i, status);
      status = agree_on<Warp>(status);
    }
    if (status != RowStatus::ok) reject<Warp>(out, row, status);
  }
}

class FormulasPlan final : public EmbeddingPlan {
 public:
  explicit FormulasPlan(const Planning& planning) : gpu_(planning.gpu), grid_(planning.grid->view()) {}

  std::optional<RowFormula> formula(const core::BatchView& items) const override {
    if (!format::is_line(items.model, grid_.take_log)) return std::nullopt;
    return RowFormula{RowFormula::Kind::lines,
                      nullptr,
                      1,
                      grid_.dim,
                      {core::standard_row(grid_, items.model), grid_.scales}};
  }

  void write_lines(const core::BatchView& items, format::Line* lines, const Faults& faults,
                   cudaStream_t stream) const override {
    launch<list_lines>(gpu_, items.count, stream, items, grid_, reinterpret_cast<double2*>(lines), faults);
  }

  bool gives_squares(const core::BatchView& items, const Extent& /*extent*/) const override {
    return format::is_line(items.model, grid_.take_log);
  }

  void embed(const core::BatchView& items, const Extent& /*extent*/, const Embeddings& out, Arena /*scratch*/,
             cudaStream_t stream) const override {
    if (format::is_line(items.model, grid_.take_log)) {
      launch<embed_lines>(gpu_, items.count, stream, items, grid_, out);
    } else {
      launch<embed_formulas>(gpu_, items.count * kWarpSize, stream, items, grid_, out);
    }
  }

 private:
  const Gpu& gpu_;
  core::GridView grid_;
};

}  // namespace

std::unique_ptr<EmbeddingPlan> plan_formulas(const Planning& planning) {
  return std::make_unique<FormulasPlan>(planning);
}

}  // namespace flsh::cuda
