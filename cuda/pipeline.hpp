#pragma once

#include <functional>

#include "core/backend/backend.hpp"
#include "plans.hpp"

namespace flsh::cuda {

/// The most that any one buffer of a pipeline takes, unless memory is short or one row needs more.
inline constexpr std::int64_t kBufferBytes = std::int64_t{64} << 20;

/// Kernels count the rows of one call in int.
inline constexpr std::int64_t kMostRows = std::int64_t{1} << 30;

enum class Stage : std::uint8_t { embed, project, encode };

/// One call of a pipeline. Its arrays are in device memory.
struct Work {
  core::BatchView items;
  std::int64_t dim;
  core::Product product;
  OutputRows out;
  Faults faults;
  cudaStream_t stream;
  /// If set, it is called as each stage of a tile has been queued.
  std::function<void(Stage)> after_stage = nullptr;
  unsigned long long* doubts = nullptr;  ///< See FormulaRows.
};

/// Takes batches of a given extent through the stages in bounded scratch. It embeds a pass of rows, then
/// hashes them: on the tensor cores at once, or else in tiles whose sums stay in L2. Items that have a
/// RowFormula need no pass of their own to embed them.
class Pipeline {
 public:
  Pipeline(const Gpu& gpu, Stages stages, const Extent& extent, std::int64_t dim,
           std::int64_t buffer_bytes = kBufferBytes);
  Pipeline(const Gpu& gpu, Stages stages, const Capacity& capacity);

  std::int64_t scratch_bytes() const { return scratch_bytes_; }
  std::int64_t tile_rows() const { return tile_rows_; }

  /// Allocates nothing and waits for nothing.
  void enqueue(const Work& work, void* scratch, Blas& blas) const;

 private:
  struct Buffers {
    std::byte* blas;
    float* sums;
    float* embeddings;
    float* squares;
    Arena rest;
  };

  Buffers lay_out(void* scratch) const;
  void hash_directly(const Work& work) const;
  void hash_by_formula(RowFormula formula, const Work& work, const Buffers& buffers) const;
  void hash(const Tile& rows, const OutputRows& out, const Work& work, float* sums, Blas& blas) const;

  Stages stages_;
  Extent pass_;
  std::int64_t embedding_stride_;
  std::int64_t blas_bytes_;
  std::int64_t tile_rows_ = 0;
  std::int64_t scratch_bytes_ = 0;
};

inline OutputRows rows_of(const MutableArrayView& out) {
  return {static_cast<std::byte*>(out.data), out.row_stride * size_of(out.type)};
}

}  // namespace flsh::cuda
