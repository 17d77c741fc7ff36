// cuBLAS scores every centroid in float32. A code stands if the least that its score can be is above the most
// that any other can; else the definition decides among those in reach.

#include <climits>
#include <vector>

#include "core/families/clustering.hpp"
#include "project/code_writer.cuh"

namespace flsh::cuda {
namespace {

/// Centroid c of a hash is column c * hashes + hash, so that neighbouring lanes read neighbouring words
/// whether there are many hashes or one.
struct ClusterTables {
  int clusters;
  int columns;
  const float* centroids;  ///< [coordinate][column]
  const double* half_squares;
  const core::ScoreBound* bounds;
};

struct Leader {
  float most = -INFINITY;
  float least = -INFINITY;
  float second = -INFINITY;  ///< The most that another cluster can score.
  int cluster = 0;

  __device__ void meet(const Leader& other) {
    const float runner_up = fmaxf(fmaxf(second, other.second), fminf(most, other.most));
    if (other.most > most || (other.most == most && other.cluster < cluster)) *this = other;
    second = runner_up;
  }
};

template <class T>
__device__ T from_lane(T value, int distance) {
  return __shfl_xor_sync(kAllLanes, value, distance);
}

/// A warp owns a row, and takes `abreast` hashes at a time, a power of two. The lanes that are equal modulo
/// that share a hash's clusters.
__global__ void __launch_bounds__(kBlockSize)
    choose_clusters(Tile tile, const float* sums, ClusterTables tables, int abreast,
                    Matrix<std::int32_t> codes) {
  const Matrix<const float>& items = tile.matrix;
  const auto hashes = static_cast<int>(codes.columns);
  const int first_cluster = Warp::rank() / abreast;
  const int sharers = kWarpSize / abreast;
  for (int row = Warp::place_in_grid(); row < items.rows; row += Warp::teams_in_grid()) {
    const float item_bound = row_bound(tile, row);
    if (isnan(item_bound)) continue;
    for (int first = 0; first < hashes; first += abreast) {
      const int hash = min(first + Warp::rank() % abreast, hashes - 1);
      const auto range_of = [&](int cluster) {
        const core::ScoreBound bound = tables.bounds[cluster * hashes + hash];
        const float score = sums[row * codes.stride + cluster * hashes + hash] + bound.offset;
        const float error = fmaf(item_bound, bound.slope, bound.floor);
        return Leader{score + error, score - error, -INFINITY, cluster};
      };
      Leader leader;
      FLSH_ROLLED
      for (int cluster = first_cluster; cluster < tables.clusters; cluster += sharers)
        leader.meet(range_of(cluster));
      for (int distance = abreast; distance < kWarpSize; distance *= 2) {
        leader.meet({from_lane(leader.most, distance), from_lane(leader.least, distance),
                     from_lane(leader.second, distance), from_lane(leader.cluster, distance)});
      }

      int code = leader.cluster;
      if (Warp::any(!(leader.least > leader.second))) {
        double best = -INFINITY;
        code = INT_MAX;
        const auto offer = [&](double score, int cluster) {
          if (score > best || (score == best && cluster < code)) code = cluster;
          best = fmax(best, score);
        };
        FLSH_ROLLED
        for (int cluster = first_cluster; cluster < tables.clusters; cluster += sharers) {
          if (range_of(cluster).most < leader.least) continue;
          const int column = cluster * hashes + hash;
          offer(format::project(items.data + row * items.stride, tables.centroids + column, tables.columns,
                                items.columns) -
                    tables.half_squares[column],
                cluster);
        }
        for (int distance = abreast; distance < kWarpSize; distance *= 2)
          offer(from_lane(best, distance), from_lane(code, distance));
      }
      if (Warp::rank() < min(abreast, hashes - first)) codes.data[row * codes.stride + hash] = code;
    }
  }
}

class ClusteringPlan final : public FamilyPlan {
 public:
  explicit ClusteringPlan(const Planning& planning)
      : gpu_(planning.gpu),
        hashes_(planning.spec.hashes),
        columns_(hashes_ * planning.spec.clusters),
        keys_(planning, Type::int32) {
    const core::Codebooks books(planning.spec);
    const double error = gemm_error(books.dim + 4, planning.lost_precision());
    std::vector<float> centroids(books.centroids.size());
    std::vector<double> half_squares(columns_);
    std::vector<core::ScoreBound> bounds(columns_, {0, INFINITY, 0});
    bool fits_float32 = true;
    for (const double half_square : books.half_squares) fits_float32 &= half_square < core::kMostHalfSquare;
    for (std::int64_t row = 0; row < columns_; ++row) {
      const std::int64_t column = row % books.clusters * hashes_ + row / books.clusters;
      for (std::int64_t k = 0; k < books.dim; ++k)
        centroids[k * columns_ + column] = books.centroids[row * books.dim + k];
      half_squares[column] = books.half_squares[row];
      if (fits_float32) bounds[column] = core::score_bound(books.half_squares[row], error);
    }
    centroids_ = {centroids, planning.stream};
    half_squares_ = {half_squares, planning.stream};
    bounds_ = {bounds, planning.stream};
    tables_ = {static_cast<int>(books.clusters), static_cast<int>(columns_), centroids_.data(),
               half_squares_.data(), bounds_.data()};
    while (abreast_ < std::min<std::int64_t>(hashes_, kWarpSize)) abreast_ *= 2;
  }

  /// A row's codes follow its scores.
  std::int64_t sums_stride() const override { return round_up(columns_ + hashes_, kFloatsInSector); }

  bool uses_blas() const override { return true; }

  void project(const Matrix<const float>& embeddings, float* sums, Blas& blas) const override {
    blas.multiply(embeddings, {centroids_.data(), embeddings.columns, columns_, columns_},
                  {sums, embeddings.rows, columns_, sums_stride()});
  }

  void encode(const Tile& tile, float* sums, const OutputRows& out, cudaStream_t stream) const override {
    const Matrix<std::int32_t> codes{reinterpret_cast<std::int32_t*>(sums + columns_), tile.matrix.rows,
                                     hashes_, sums_stride()};
    launch<choose_clusters>(gpu_, codes.rows * kWarpSize, stream, tile, sums, tables_, abreast_, codes);
    write_integer_codes(tile, codes, keys_, out, gpu_, stream);
  }

 private:
  const Gpu& gpu_;
  std::int64_t hashes_;
  std::int64_t columns_;
  int abreast_ = 1;
  Keys keys_;
  DeviceArray<float> centroids_;
  DeviceArray<double> half_squares_;
  DeviceArray<core::ScoreBound> bounds_;
  ClusterTables tables_{};
};

}  // namespace

std::unique_ptr<FamilyPlan> plan_clustering(const Planning& planning) {
  return std::make_unique<ClusteringPlan>(planning);
}

}  // namespace flsh::cuda
