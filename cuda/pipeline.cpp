#include "pipeline.hpp"

#include <algorithm>
#include <limits>
#include <utility>

namespace flsh::cuda {
namespace {

/// cuBLAS's kernels take up to this many rows at a time.
constexpr std::int64_t kGemmRows = 128;

std::int64_t rows_within(std::int64_t bytes, std::int64_t floats_in_row) {
  const std::int64_t rows = bytes / (floats_in_row * std::int64_t{sizeof(float)});
  return rows < kGemmRows ? std::max<std::int64_t>(rows, 1) : rows / kGemmRows * kGemmRows;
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
      blas_bytes_(Blas::workspace_bytes(gpu)) {
  if (stages_.direct) return;
  pass_.rows = std::min(extent.rows, rows_within(buffer_bytes, embedding_stride_));
  if (stages_.family) {
    // With very many hashes, a GEMM of too few rows would lose more than L2 gains.
    const std::int64_t stride = stages_.family->sums_stride();
    const std::int64_t in_cache = std::max(rows_within(gpu.l2_bytes / 2, stride), 2 * kGemmRows);
    tile_rows_ = std::min({pass_.rows, in_cache, rows_within(buffer_bytes, stride)});
    // Embeddings stay in L2 too if a pass is one tile, but sorting long rows takes many launches a pass.
    if (extent.long_samples == 0) pass_.rows = tile_rows_;
  }
  scratch_bytes_ = lay_out(nullptr).rest.used() + stages_.embedding->scratch_bytes(pass_);
}

Pipeline::Buffers Pipeline::lay_out(void* scratch) const {
  Arena arena(scratch);
  if (!stages_.family) return {nullptr, nullptr, nullptr, nullptr, arena};
  return {arena.take<std::byte>(blas_bytes_), arena.take<float>(tile_rows_ * stages_.family->sums_stride()),
          arena.take<float>(pass_.rows * embedding_stride_), arena.take<float>(pass_.rows), arena};
}

void Pipeline::enqueue(const Work& work, void* scratch, Blas& blas) const {
  if (stages_.direct) return hash_directly(work);
  const Buffers buffers = lay_out(scratch);
  const core::Items& items = work.items;
  const bool wants_codes = work.product == core::Product::codes;
  if (wants_codes) blas.bind(work.stream, buffers.blas, blas_bytes_);
  const EmbeddingPlan& embedding = wants_codes ? *stages_.source : *stages_.embedding;
  const std::int64_t columns = work.dim + embedding.extra_coordinates();
  if (wants_codes && embedding.is_embedded(items)) {
    const Matrix<const float> values{static_cast<const float*>(items.values.data), items.count, work.dim,
                                     items.values.row_stride};
    hash({values, work.faults}, work.out, work, buffers.sums, blas);
    return;
  }

  std::int64_t pass_rows = pass_.rows;
  if (!items.is_ragged() && items.values.columns > kBlockSamples && pass_.long_samples > 0) {
    pass_rows = std::clamp<std::int64_t>(pass_.long_samples / items.values.columns, 1, pass_rows);
  }
  float* squares = embedding.gives_squares(items, pass_) ? buffers.squares : nullptr;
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

void Pipeline::hash(const Tile& rows, const OutputRows& out, const Work& work, float* sums,
                    Blas& blas) const {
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
