#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cstdio>
#include <map>
#include <mutex>
#include <set>
#include <tuple>
#include <vector>

#include "core/families/traits.hpp"
#include "project/probe_rows.hpp"
#include "project/projection.hpp"
#include "stopwatch.hpp"

namespace flsh::cuda {
namespace {

/// The kernel pads a row to 64 coordinates, so with fewer than this it would mostly multiply zeros.
constexpr std::int64_t kLeastTensorDim = 16;

/// With more, the rows of a trial that fills a large GPU would take over 256 MiB. Rechecks also grow faster
/// than the products do.
constexpr std::int64_t kMostTensorDim = 8192;

/// A trial's rows are about as long as the width. With a width outside this range, they are so small or so
/// large that the error bound sends most codes to a recheck, and the trial would not test the tensor cores'
/// sums.
constexpr double kLeastTensorWidth = 0x1p-35;
constexpr double kMostTensorWidth = 0x1p35;

/// A timed run gives each multiprocessor about kTimedProducts multiply-adds, which by estimate take a GEMM
/// tens of microseconds. It never gives one more than kMostTimedRows rows, which limits the memory of a
/// trial.
constexpr std::int64_t kTimedProducts = std::int64_t{1} << 22;
constexpr std::int64_t kMostTimedRows = 512;

/// Each path runs once to warm up, and is then timed this many times. Taking the median means that one run
/// which another process slows down does not decide the choice.
constexpr int kTimedRuns = 3;

/// Enough to fill the device, and to hold the hard rows.
std::int64_t timed_rows(const Planning& planning, const WeightTables& weights) {
  const std::int64_t tiles = std::clamp<std::int64_t>(
      kTimedProducts / (kTileRows * planning.dim * std::min(weights.hash_stride, kGroupHashes)), 1,
      kMostTimedRows / kTileRows);
  const std::int64_t groups = divide_up(weights.hashes, kGroupHashes);
  return std::max(divide_up(tiles * planning.gpu.multiprocessors, groups) * kTileRows, kHardRows);
}

/// Runs both paths on rows of its own.
class Trial {
 public:
  Trial(const Planning& planning, const Projection& projection)
      : projection_(projection),
        stream_(planning.stream),
        dim_(planning.dim),
        width_(projection.output() == Output::signs ? 0 : planning.spec.width),
        rows_(timed_rows(planning, projection.weights())),
        memory_(lay_out(planning.gpu, nullptr), stream_) {
    lay_out(planning.gpu, memory_.get());
  }

  bool is_tensor_path_right() {
    const WeightTables& weights = projection_.weights();
    const std::int64_t hashes = std::min(weights.hashes, kSlabHashes);
    const Matrix<const float> rows = upload(
        hard_rows({download(weights.by_hash, hashes * weights.coordinate_stride, stream_),
                   weights.coordinate_stride, download(weights.offsets, hashes, stream_), dim_, width_}));
    projection_.hash({stored_formula(rows), rows.rows, {}}, out_, stream_);
    const std::vector<std::byte> found = download(out_.data, rows.rows * out_.stride, stream_);
    projection_.project(rows, sums_, blas_);
    projection_.encode_by_definition({rows, {}}, sums_, out_, stream_);
    return found == download(out_.data, rows.rows * out_.stride, stream_);
  }

  Path faster_path() {
    const Matrix<const float> rows = upload(ordinary_rows(rows_, dim_, width_));
    Stopwatch stopwatch(stream_);
    const double tensor = stopwatch.median_seconds(kTimedRuns, [&] {
      projection_.hash({stored_formula(rows), rows.rows, {}}, out_, stream_);
    });
    const double cublas = stopwatch.median_seconds(kTimedRuns, [&] {
      projection_.project(rows, sums_, blas_);
      projection_.encode({rows, {}}, sums_, out_, stream_);
    });
    return tensor <= cublas ? Path::tensor : Path::cublas;
  }

 private:
  /// Returns the bytes that it needs.
  std::int64_t lay_out(const Gpu& gpu, void* memory) {
    Arena arena(memory);
    blas_.bind(stream_, arena.take<std::byte>(Blas::workspace_bytes(gpu)), Blas::workspace_bytes(gpu));
    values_ = arena.take<float>(rows_ * dim_);
    sums_ = arena.take<float>(rows_ * projection_.weights().hash_stride);
    out_ = {arena.take<std::byte>(rows_ * projection_.row_bytes()), projection_.row_bytes()};
    return arena.used();
  }

  Matrix<const float> upload(const std::vector<float>& values) const {
    queue_upload(values_, values.data(), values.size(), stream_);
    FLSH_CHECK(cudaStreamSynchronize(stream_));
    return {values_, std::ssize(values) / dim_, dim_, dim_};
  }

  const Projection& projection_;
  cudaStream_t stream_;
  std::int64_t dim_;
  double width_;
  std::int64_t rows_;
  float* values_ = nullptr;
  float* sums_ = nullptr;
  OutputRows out_{};
  Blas blas_;
  TemporaryMemory memory_;
};

/// What the trials of this process have shown.
struct Findings {
  /// The GPU, the output, and the coordinates and hashes to within a factor of two.
  using ShapeClass = std::tuple<int, Output, int, int>;

  /// Held during a trial too, since two at once would spoil each other's times.
  std::mutex mutex;
  std::map<ShapeClass, Path> paths;
  std::set<int> faulty_gpus;
};

int ceiling_log2(std::int64_t size) {
  return static_cast<int>(std::bit_width(static_cast<std::uint64_t>(size - 1)));
}

}  // namespace

Path likely_path(const Planning& planning) {
  const Spec& spec = planning.spec;
  if (planning.dim < kLeastTensorDim || planning.dim > kMostTensorDim) return Path::cublas;
  if (!core::has_width(spec)) return Path::tensor;
  // Below order 1 a few weights dwarf the rest, which 16 bits then cannot resolve.
  const bool suits =
      spec.metric.p() >= 1 && spec.width >= kLeastTensorWidth && spec.width <= kMostTensorWidth;
  return suits ? Path::tensor : Path::cublas;
}

Path tried_path(const Planning& planning, const Projection& projection) {
  // Never destroyed, since a caller's static destructor may still hash.
  static Findings& findings = *new Findings;
  const int gpu = planning.gpu.index;
  const Findings::ShapeClass shape{gpu, projection.output(), ceiling_log2(planning.dim),
                                   ceiling_log2(projection.weights().hash_stride)};
  const std::lock_guard lock(findings.mutex);
  if (findings.faulty_gpus.contains(gpu)) return Path::cublas;
  if (const auto known = findings.paths.find(shape); known != findings.paths.end()) return known->second;

  const auto trial = make_if_room<Trial>(planning, projection);
  // A call that would fit is not refused for want of room for the trial. The next plan tries again.
  if (!trial) return Path::cublas;
  if (trial->is_tensor_path_right()) return findings.paths[shape] = trial->faster_path();
  findings.faulty_gpus.insert(gpu);
  fmt::print(
      stderr,
      "flsh: warning: the tensor cores of GPU {} gave wrong codes for test rows, so cuBLAS takes their "
      "place; run flsh selftest before you keep codes from this GPU\n",
      gpu);
  return Path::cublas;
}

}  // namespace flsh::cuda
