#pragma once

// The two stages of the CUDA back end, which meet in a matrix of embeddings in device memory. A plan holds
// tables on one GPU and never changes. Its calls only queue work, and what they queue follows from shapes.
// Sets and bits have no embedding, and go through one stage.

#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <optional>

#include "core/backend/backend.hpp"
#include "core/batch/batch_view.hpp"
#include "flsh/spec.hpp"
#include "row_formula.hpp"
#include "runtime/arena.hpp"
#include "runtime/blas.hpp"
#include "runtime/gpu.hpp"

namespace flsh::cuda {

/// Rows of our own matrices begin on a 32-byte sector.
inline constexpr std::int64_t kFloatsInSector = 8;

/// An item of more samples than this is long: it does not fit in shared memory, and needs scratch.
inline constexpr std::int64_t kBlockSamples = 2048;

/// The most samples of long items in one call of a stage, as their sort counts in int.
inline constexpr std::int64_t kMostLongSamples = std::numeric_limits<int>::max();

/// Upper bounds on a batch, which size its scratch and choose its launches.
struct Extent {
  std::int64_t rows = 0;
  std::int64_t longest = 0;       ///< The values of one item.
  std::int64_t long_samples = 0;  ///< The values of all long items together.
  bool is_paired = false;         ///< See core::BatchView::is_paired().
  std::int64_t values = 0;        ///< The rows of its array of values.
};

/// Where kernels report bad rows. They write nothing for a good one, so all of it starts as zero.
/// Each pointer is to device memory, or null.
struct Faults {
  RowStatus* rows = nullptr;
  unsigned long long* count = nullptr;
  unsigned long long* first = nullptr;  ///< The largest precedence() so far.
  std::int64_t first_row = 0;           ///< The batch's number for the row that kernels call 0.

  FLSH_HOST_DEVICE static unsigned long long precedence(std::int64_t row, RowStatus status) {
    return ~(static_cast<unsigned long long>(row) << 8 | static_cast<unsigned long long>(status));
  }

  static core::FirstBadRow row_of(unsigned long long precedence) {
    return {static_cast<std::int64_t>(~precedence >> 8), static_cast<RowStatus>(~precedence & 0xffU)};
  }

  Faults from(std::int64_t row) const {
    return {rows == nullptr ? nullptr : rows + row, count, first, first_row + row};
  }
};

/// Where an embedding's kernels put their rows.
struct Embeddings {
  Matrix<float> matrix;
  Faults faults;
  /// Fills a bad row: 0 for the caller, or NaN for a family, which thus needs no look at the statuses.
  float filler;
  /// Null, or room for the float32 sum of each row's squares; `filler` for a bad row.
  float* squares = nullptr;
};

/// Rows for a family to hash.
struct Tile {
  Matrix<const float> matrix;
  /// For rows that are not finite. Empty if an embedding has reported them already.
  Faults faults;
  const float* squares = nullptr;  ///< If the embedding has left them.
};

struct OutputRows {
  std::byte* data;
  std::int64_t stride;  ///< In bytes.

  template <class T>
  FLSH_HOST_DEVICE T* row(std::int64_t index) const {
    return reinterpret_cast<T*>(data + index * stride);
  }
  OutputRows from(std::int64_t index) const { return {data + index * stride, stride}; }
};

class EmbeddingPlan {
 public:
  virtual ~EmbeddingPlan() = default;

  /// The formula by which a kernel can embed these items as it reads them, if they have one.
  virtual std::optional<RowFormula> formula(const core::BatchView& /*items*/) const { return std::nullopt; }

  /// For RowFormula::Kind::lines: writes the formula's values, and reports items whose parameters are bad.
  virtual void write_lines(const core::BatchView& /*items*/, format::Line* /*lines*/,
                           const Faults& /*faults*/, cudaStream_t /*stream*/) const {}

  /// Whether embed() can be asked for Embeddings::squares.
  virtual bool gives_squares(const core::BatchView& /*items*/, const Extent& /*extent*/) const {
    return false;
  }

  /// The columns that embed() fills beyond the items' dimension.
  virtual std::int64_t extra_coordinates() const { return 0; }

  virtual std::int64_t scratch_bytes(const Extent& /*extent*/) const { return 0; }

  virtual void embed(const core::BatchView& items, const Extent& extent, const Embeddings& out, Arena scratch,
                     cudaStream_t stream) const = 0;
};

inline RowFormula stored_formula(const Matrix<const float>& matrix) {
  return {RowFormula::Kind::stored, matrix.data, matrix.stride, static_cast<int>(matrix.columns)};
}

/// Rows for the tensor cores to hash.
struct FormulaRows {
  RowFormula formula;
  std::int64_t count;
  Faults faults;  ///< Empty if an embedding has reported the bad rows already.
  /// If not null, the kernel adds to it the number of codes that its first filter left in doubt.
  unsigned long long* doubts = nullptr;
};

/// A family's way from rows to codes in one kernel, with no scratch.
class TensorPlan {
 public:
  virtual ~TensorPlan() = default;

  /// Writes codes or keys, and zeros for a bad row.
  virtual void hash(const FormulaRows& rows, const OutputRows& out, cudaStream_t stream) const = 0;

  /// Whether the user asked for it, whatever the data.
  virtual bool is_forced() const = 0;

  /// Whether cuBLAS is the better way for data that leaves this many codes of a row in doubt.
  virtual bool gives_way(double doubts_in_row) const = 0;
};

/// Serves the dimension that it was planned for, and any smaller.
class FamilyPlan {
 public:
  virtual ~FamilyPlan() = default;

  /// Null unless the tensor cores are the way to take. The calls below work in any case.
  virtual const TensorPlan* tensor() const { return nullptr; }

  /// The floats of scratch for each row, in which project() leaves its sums.
  virtual std::int64_t sums_stride() const = 0;

  virtual bool uses_blas() const { return false; }

  /// The family's product of matrices, if it uses cuBLAS.
  virtual void project(const Matrix<const float>& /*embeddings*/, float* /*sums*/, Blas& /*blas*/) const {}

  /// Writes codes or keys, and zeros for a row that is not finite.
  virtual void encode(const Tile& tile, float* sums, const OutputRows& out, cudaStream_t stream) const = 0;
};

/// Serves bit vectors of every length.
class ItemPlan {
 public:
  virtual ~ItemPlan() = default;

  /// Writes codes or keys, and zeros for a bad row.
  virtual void encode(const core::BatchView& items, std::int64_t length, const OutputRows& out,
                      const Faults& faults, cudaStream_t stream) const = 0;
};

/// The two ways to project. They give the same bits.
enum class Path : std::uint8_t { tensor, cublas };

class DeviceGrid;

/// What a plan is made from. It may keep references to the spec, the GPU and the grid, and is ready when it
/// returns.
struct Planning {
  const Spec& spec;
  std::int64_t dim;
  const Gpu& gpu;
  const DeviceGrid* grid;                  ///< Null unless the spec has a grid.
  std::function<double()> lost_precision;  ///< See measure_lost_precision(). It measures at the first call.
  cudaStream_t stream;
  std::optional<Path> forced_path = std::nullopt;
};

// There is a plan for each core::Reader, as on the CPU.

std::unique_ptr<EmbeddingPlan> plan_identity(const Planning& planning);
std::unique_ptr<EmbeddingPlan> plan_samples(const Planning& planning);
std::unique_ptr<EmbeddingPlan> plan_knots(const Planning& planning);
std::unique_ptr<EmbeddingPlan> plan_formulas(const Planning& planning);
std::unique_ptr<EmbeddingPlan> plan_points(const Planning& planning);
std::unique_ptr<EmbeddingPlan> plan_probabilities(const Planning& planning);

/// A core::LinearMap: follows any of those with the Chebyshev transform.
std::unique_ptr<EmbeddingPlan> plan_chebyshev(const Planning& planning,
                                              std::unique_ptr<EmbeddingPlan> values);

/// Puts the asymmetric family's extra coordinate before those of an embedding.
std::unique_ptr<EmbeddingPlan> plan_lift(const Planning& planning,
                                         std::shared_ptr<const EmbeddingPlan> embedding);

/// Floor codes, and any family of core::sign_weights().
std::unique_ptr<FamilyPlan> plan_projection(const Planning& planning);
std::unique_ptr<FamilyPlan> plan_cross_polytope(const Planning& planning);
std::unique_ptr<FamilyPlan> plan_clustering(const Planning& planning);

std::unique_ptr<ItemPlan> plan_minhash(const Planning& planning);
std::unique_ptr<ItemPlan> plan_bit_sampling(const Planning& planning);

}  // namespace flsh::cuda
