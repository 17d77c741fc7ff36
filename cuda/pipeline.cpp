#include "pipeline.hpp"

#include <algorithm>
#include <limits>
#include <utility>

namespace flsh::cuda {
namespace {

/// cuBLAS's kernels take up to this many rows at a time.
constexpr std::int64_t kGemmRows = 128;

/// A tile takes two or three launches, each some microseconds of the host's time. So that they do not leave
/// the GPU waiting, a tile gives each multiprocessor at least this many products, even if its sums then
/// outgrow a small L2. By estimate that is 40 microseconds of a T4's GEMM.
constexpr std::int64_t kLeastProductsInTile = std::int64_t{1} << 22;

/// A row with fewer products takes about as long as one with this many, since moving it then costs the most.
constexpr std::int64_t kLeastProductsInRow = std::int64_t{64} * 256;

/// The tensor cores get through products about this many times as fast, and so need as many more.
constexpr std::int64_t kTensorSpeedup = 4;

std::int64_t rows_within(std::int64_t bytes, std::int64_t floats_in_row) {
  const std::int64_t rows = bytes / (floats_in_row * std::int64_t{sizeof(float)});
  return rows < kGemmRows ? std::max<std::int64_t>(rows, 1) : rows / kGemmRows * kGemmRows;
}

/// The extent of every batch within a resolved capacity.
Extent extent_of(const Capacity& capacity) {
  const std::int64_t longest = std::min(capacity.samples, kMostLongSamples);
  return {capacity.items, longest, longest > kBlockSamples ? std::min(capacity.values, kMostLongSamples) : 0,
          capacity.weighted, capacity.values};
}

void mark(const Work& work, Stage stage) {
  if (work.after_stage) work.after_stage(stage);
}

}  // namespace

Pipeline::Pipeline(const Gpu& gpu, Stages stages, const Extent& extent, std::int64_t dim,
                   std::int64_t buffer_bytes)
    : stages_(std::move(stages)),
      pass_(extent),
      embedding_stride_(
          round_up(dim + (stages_.source ? stages_.source->extra_coordinates() : 0), kFloatsInSector)),
      blas_bytes_(stages_.uses_blas() ? Blas::workspace_bytes(gpu) : 0) {
  if (stages_.direct) return;
  pass_.rows = std::min(extent.rows, rows_within(buffer_bytes, embedding_stride_));
  if (stages_.family) {
    const std::int64_t hashes = stages_.family->sums_stride();
    const std::int64_t stride = stages_.tensor != nullptr ? embedding_stride_ : hashes;
    const std::int64_t products = kLeastProductsInTile * (stages_.tensor != nullptr ? kTensorSpeedup : 1);
    const std::int64_t least_rows = round_up(
        gpu.multiprocessors * divide_up(products, std::max(embedding_stride_ * hashes, kLeastProductsInRow)),
        2 * kGemmRows);
    tile_rows_ = std::min({pass_.rows, std::max(rows_within(gpu.l2_bytes / 2, stride), least_rows),
                           rows_within(buffer_bytes, stride)});
    // Embeddings stay in L2 too if a pass is one tile, but sorting long rows takes many launches a pass.
    if (extent.long_samples == 0) pass_.rows = tile_rows_;
  }
  scratch_bytes_ = lay_out(nullptr).rest.used() + stages_.embedding->scratch_bytes(pass_);
}

Pipeline::Pipeline(const Gpu& gpu, Stages stages, const Capacity& capacity)
    : Pipeline(gpu, std::move(stages), extent_of(capacity), capacity.dim) {}

Pipeline::Buffers Pipeline::lay_out(void* scratch) const {
  Arena arena(scratch);
  if (!stages_.family) return {nullptr, nullptr, nullptr, nullptr, arena};
  const bool has_sums = stages_.tensor == nullptr;
  return {arena.take<std::byte>(blas_bytes_),
          arena.take<float>(has_sums ? tile_rows_ * stages_.family->sums_stride() : 0),
          arena.take<float>(pass_.rows * embedding_stride_), arena.take<float>(pass_.rows), arena};
}

void Pipeline::enqueue(const Work& work, void* scratch, Blas& blas) const {
  if (stages_.direct) return hash_directly(work);
  const Buffers buffers = lay_out(scratch);
  const core::BatchView& items = work.items;
  const bool wants_codes = work.product == core::Product::codes;
  if (wants_codes && stages_.uses_blas()) blas.bind(work.stream, buffers.blas, blas_bytes_);
  const EmbeddingPlan& embedding = wants_codes ? *stages_.source : *stages_.embedding;
  const std::int64_t columns = work.dim + embedding.extra_coordinates();
  if (const std::optional<RowFormula> formula = wants_codes ? embedding.formula(items) : std::nullopt) {
    if (stages_.tensor != nullptr) return hash_by_formula(*formula, work, buffers);
    if (formula->kind == RowFormula::Kind::stored) {
      const auto* values = static_cast<const float*>(formula->values);
      return hash({{values, items.count, work.dim, formula->stride}, work.faults}, work.out, work,
                  buffers.sums, blas);
    }
  }

  std::int64_t pass_rows = pass_.rows;
  if (!items.is_ragged() && items.values.columns > kBlockSamples && pass_.long_samples > 0) {
    pass_rows = std::clamp<std::int64_t>(pass_.long_samples / items.values.columns, 1, pass_rows);
  }
  const bool wants_squares = stages_.tensor == nullptr && embedding.gives_squares(items, pass_);
  float* squares = wants_squares ? buffers.squares : nullptr;
  for (std::int64_t first = 0; first < items.count; first += pass_rows) {
    const std::int64_t rows = std::min(pass_rows, items.count - first);
    const OutputRows out = work.out.from(first);
    const Embeddings embeddings =
        wants_codes ? Embeddings{{buffers.embeddings, rows, columns, embedding_stride_},
                                 work.faults.from(first),
                                 std::numeric_limits<float>::quiet_NaN(),
                                 squares}
                    : Embeddings{{out.row<float>(0), rows, work.dim, out.stride / size_of(Type::float32)},
                                 work.faults.from(first),
                                 0};
    embedding.embed(items.slice(first, rows), pass_, embeddings, buffers.rest, work.stream);
    mark(work, Stage::embed);
    if (wants_codes)
      hash({{buffers.embeddings, rows, columns, embedding_stride_}, {}, squares}, out, work, buffers.sums,
           blas);
  }
}

void Pipeline::hash_directly(const Work& work) const {
  for (std::int64_t first = 0; first < work.items.count; first += kMostRows) {
    stages_.direct->encode(work.items.slice(first, std::min(kMostRows, work.items.count - first)), work.dim,
                           work.out.from(first), work.faults.from(first), work.stream);
    mark(work, Stage::encode);
  }
}

void Pipeline::hash_by_formula(RowFormula formula, const Work& work, const Buffers& buffers) const {
  // No embedding is stored here, so their buffer holds the lines. A line is 16 bytes and a row of the buffer
  // at least 32, so a pass takes at least twice as many rows as usual.
  const bool has_lines = formula.kind == RowFormula::Kind::lines;
  auto* lines = reinterpret_cast<format::Line*>(buffers.embeddings);
  const std::int64_t most_lines =
      pass_.rows * embedding_stride_ / std::int64_t{sizeof(format::Line) / sizeof(float)};
  const std::int64_t pass_rows = has_lines ? most_lines : kMostRows;
  for (std::int64_t first = 0; first < work.items.count; first += pass_rows) {
    const core::BatchView items = work.items.slice(first, std::min(pass_rows, work.items.count - first));
    const Faults faults = work.faults.from(first);
    formula.values = has_lines ? lines : items.values.data;
    if (has_lines) {
      stages_.source->write_lines(items, lines, faults, work.stream);
      mark(work, Stage::embed);
    }
    stages_.tensor->hash({formula, items.count, faults, work.doubts}, work.out.from(first), work.stream);
    mark(work, Stage::project);
  }
}

void Pipeline::hash(const Tile& rows, const OutputRows& out, const Work& work, float* sums,
                    Blas& blas) const {
  if (stages_.tensor != nullptr) {
    stages_.tensor->hash({stored_formula(rows.matrix), rows.matrix.rows, rows.faults, work.doubts}, out,
                         work.stream);
    return mark(work, Stage::project);
  }
  for (std::int64_t first = 0; first < rows.matrix.rows; first += tile_rows_) {
    const Tile tile{rows.matrix.slice(first, std::min(tile_rows_, rows.matrix.rows - first)),
                    rows.faults.from(first), rows.squares == nullptr ? nullptr : rows.squares + first};
    stages_.family->project(tile.matrix, sums, blas);
    mark(work, Stage::project);
    stages_.family->encode(tile, sums, out.from(first), work.stream);
    mark(work, Stage::encode);
  }
}

}  // namespace flsh::cuda
