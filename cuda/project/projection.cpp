#include "project/projection.hpp"

#include <bit>

#include "core/families/traits.hpp"
#include "flsh/codes.hpp"

namespace flsh::cuda {
namespace {

/// The tensor cores give way to cuBLAS when they leave more than this share of the codes in doubt. The
/// rechecks then read more memory than cuBLAS's sums would take to write and read back, and cost more
/// instructions than the rest of the tensor kernel. cuBLAS's float32 sums leave far fewer codes in doubt.
constexpr double kMostDoubtShare = 1.0 / 16;

Output output_of(const Spec& spec) {
  if (!core::has_width(spec)) return Output::signs;
  return spec.key_size > 0 ? Output::floor_keys : Output::floor_codes;
}

std::int64_t bytes_in_row(const CodeLayout& layout) { return layout.columns * size_of(layout.type); }

Buckets buckets_of(double width) {
  const float inverse = core::inverse_width(width);
  return {width, inverse, core::fits_float32(width) ? inverse : INFINITY};
}

/// The error of a recheck in float32 whose products pass through this many additions.
float recheck_error(std::int64_t additions, const RowFormula& rows) {
  const int embedding = rows.kind == RowFormula::Kind::floats ? kEstimateRoundings : 0;
  return static_cast<float>(core::relative_error(additions + embedding, rows.dim));
}

FormulaRows rows_of_tile(const Tile& tile) {
  return {stored_formula(tile.matrix), tile.matrix.rows, tile.faults};
}

}  // namespace

Projection::Projection(const Planning& planning)
    : gpu_(planning.gpu),
      output_(output_of(planning.spec)),
      row_bytes_(bytes_in_row(code_layout(planning.spec))),
      buckets_(buckets_of(planning.spec.width)),
      weights_(draw_weights(planning)),
      keys_(planning, output_ == Output::signs ? Type::uint8 : Type::int32),
      is_forced_(planning.forced_path.has_value()),
      path_(planning.forced_path.value_or(likely_path(planning))) {
  if (planning.forced_path != Path::tensor) gemm_error_ = gemm_error(planning.dim, planning.lost_precision());
  if (path_ == Path::cublas) return;
  digits_ = make_digit_weights(planning, weights());
  if (!is_forced_) path_ = tried_path(planning, *this);
}

void Projection::hash(const FormulaRows& rows, const OutputRows& out, cudaStream_t stream) const {
  launch_tensor_kernel(begin_encoding(rows, out, stream), output_, digits_.value().tables, gpu_, stream);
}

bool Projection::gives_way(double doubts_in_row) const {
  return doubts_in_row > kMostDoubtShare * weights().hashes;
}

void Projection::project(const Matrix<const float>& rows, float* sums, Blas& blas) const {
  const std::int64_t stride = weights().hash_stride;
  blas.multiply(rows, {weights().by_coordinate, rows.columns, stride, stride},
                {sums, rows.rows, stride, stride});
}

void Projection::encode(const Tile& tile, float* sums, const OutputRows& out, cudaStream_t stream) const {
  launch_cublas_epilogue(begin_encoding(rows_of_tile(tile), out, stream), output_,
                         {sums, static_cast<float>(gemm_error_), tile.squares}, gpu_, stream);
}

void Projection::encode_by_definition(const Tile& tile, const float* sums, const OutputRows& out,
                                      cudaStream_t stream) const {
  Encoding encoding = begin_encoding(rows_of_tile(tile), out, stream);
  encoding.sparse_error = encoding.dense_error = INFINITY;
  launch_cublas_epilogue(encoding, output_, {sums, INFINITY, nullptr}, gpu_, stream);
}

Encoding Projection::begin_encoding(const FormulaRows& rows, const OutputRows& out,
                                    cudaStream_t stream) const {
  // Where several warps or blocks share a key, each adds its part.
  const int key_size = keys_.table().size;
  const int written_together = output_ == Output::signs ? kGroupHashes : kSlabHashes;
  if (key_size > 0 && weights().hashes > written_together && written_together % key_size != 0)
    FLSH_CHECK(cudaMemset2DAsync(out.data, out.stride, 0, row_bytes_, rows.count, stream));

  const int dim = rows.formula.dim;
  const int lanes = lanes_in_recheck(dim);
  // Each lane keeps four sums, and all of them then meet in a binary tree.
  const auto sums = static_cast<unsigned>(kQuad * lanes);
  const std::int64_t sparse_additions = divide_up(dim, sums) + std::countr_zero(sums);
  const std::int64_t dense_additions = kCoordinatesInPass + divide_up(dim, kCoordinatesInPass);
  return {.rows = rows.formula,
          .row_count = static_cast<int>(rows.count),
          .weights = weights(),
          .buckets = buckets_,
          .keys = keys_.table(),
          .out = out,
          .faults = rows.faults,
          .doubts = rows.doubts,
          .lanes_in_recheck = lanes,
          .sparse_error = recheck_error(sparse_additions, rows.formula),
          .dense_error = recheck_error(dense_additions, rows.formula)};
}

std::unique_ptr<FamilyPlan> plan_projection(const Planning& planning) {
  return std::make_unique<Projection>(planning);
}

}  // namespace flsh::cuda
