// Clustering codes, with one item in each lane. Scores are estimated in float32, a panel of centroids at a
// time. The best stands if its lower bound is above every other's upper bound; else the definition decides.

#include <algorithm>
#include <memory>
#include <vector>

#include "core/families/clustering.hpp"
#include "cpu/code_writer.hpp"
#include "cpu/stages.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/project/clustering.cpp"
#include <hwy/foreach_target.h>

#include "cpu/project/columns-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace flsh::cpu::HWY_NAMESPACE {
namespace {

/// A kernel's sums, for kVectors vectors of items and kPanel centroids, take three quarters of the registers.
constexpr int kVectors = 3;
constexpr std::int64_t kRows = Columns<kVectors>::kRows;
constexpr int kPanel = kRegisters == 32 ? 8 : 4;

/// With fewer rows, so many lanes are idle that the definition is faster.
constexpr std::int64_t kMinRows = 3;

struct ClusterTables {
  ClusterTables(const Spec& spec, const Settings& settings)
      : hashes(spec.hashes),
        padded_clusters(round_up(spec.clusters, kPanel)),
        recheck(settings.recheck),
        writer(spec) {
    const core::Codebooks books(spec);
    dim = books.dim;
    // The centroids that fill up the last panel score minus infinity, so they never win.
    panels.resize(hashes * padded_clusters * dim);
    half_squares.resize(hashes * padded_clusters, INFINITY);
    bounds.resize(hashes * padded_clusters, {-INFINITY, 0, 0});
    const double error = core::relative_error(dim + 4, dim);
    for (std::int64_t from = 0; from < hashes * books.clusters; ++from) {
      const std::int64_t row = from / books.clusters * padded_clusters + from % books.clusters;
      for (std::int64_t k = 0; k < dim; ++k)
        panels[(row / kPanel * dim + k) * kPanel + row % kPanel] = books.centroids[from * dim + k];
      half_squares[row] = books.half_squares[from];
      fits_float32 = fits_float32 && half_squares[row] < core::kMostHalfSquare;
      if (fits_float32) bounds[row] = core::score_bound(half_squares[row], error);
    }
  }

  std::int64_t hashes;
  std::int64_t padded_clusters;
  std::int64_t dim = 0;
  bool recheck;
  bool fits_float32 = true;
  IntegerWriter writer;
  std::vector<float> panels;  ///< [panel][coordinate][centroid in the panel]
  std::vector<double> half_squares;
  std::vector<core::ScoreBound> bounds;
};

class ClusterEncoder final : public Encoder {
 public:
  explicit ClusterEncoder(const ClusterTables& tables) : tables_(tables), columns_(tables.dim, tables.dim) {
    codes_.reserve(tables.hashes * kRows);
  }

  void encode(const Tile& tile, const OutputRows& out, const Upcoming& /*upcoming*/) override {
    for (std::int64_t first = 0; first < tile.rows; first += kRows) {
      const std::int64_t rows = columns_.load(tile, first);
      columns_.set_item_bounds(item_bounds_);
      const bool uses_float32 = tables_.fits_float32 && (rows >= kMinRows || !tables_.recheck);
      for (std::int64_t hash = 0; hash < tables_.hashes; ++hash) {
        if (uses_float32) rank_in_float(hash);
        for (std::int64_t row = 0; row < rows; ++row) {
          const bool is_certain = uses_float32 && format::is_finite(item_bounds_[row]) &&
                                  (best_[row] - 2 * best_error_[row] > second_[row] || !tables_.recheck);
          codes_.data()[row * tables_.hashes + hash] =
              is_certain ? leader_[row] : exact_code(tile.data + (first + row) * tile.stride, hash);
        }
      }
      for (std::int64_t row = 0; row < rows; ++row)
        tables_.writer(codes_.data() + row * tables_.hashes, out.row<std::byte>(first + row));
    }
  }

 private:
  void rank_in_float(std::int64_t hash) {
    std::fill_n(best_, kRows, -INFINITY);
    std::fill_n(second_, kRows, -INFINITY);
    for (std::int64_t cluster = 0; cluster < tables_.padded_clusters; cluster += kPanel)
      rank_panel(hash * tables_.padded_clusters + cluster, static_cast<std::int32_t>(cluster));
  }

  HWY_NOINLINE void rank_panel(std::int64_t first_row, std::int32_t first_cluster) {
    const Floats d;
    const Integers di;
    const core::ScoreBound* bounds = &tables_.bounds[first_row];
    FloatVector sums[kPanel][kVectors];
    FLSH_UNROLL for (int c = 0; c < kPanel; ++c) {
      FLSH_UNROLL for (int v = 0; v < kVectors; ++v) sums[c][v] = hn::Set(d, bounds[c].offset);
    }
    const float* centroids = &tables_.panels[first_row * tables_.dim];
    const float* const end = columns_.at(tables_.dim);
    for (const float* x = columns_.at(0); x != end; x += kRows, centroids += kPanel) {
      FloatVector values[kVectors];
      FLSH_UNROLL for (int v = 0; v < kVectors; ++v) values[v] = hn::Load(d, x + v * kLanes);
      FLSH_UNROLL for (int c = 0; c < kPanel; ++c) {
        const FloatVector weight = hn::Set(d, centroids[c]);
        FLSH_UNROLL for (int v = 0; v < kVectors; ++v) sums[c][v] = hn::MulAdd(values[v], weight, sums[c][v]);
      }
    }
    FLSH_UNROLL for (int v = 0; v < kVectors; ++v) {
      const std::int64_t lane = v * kLanes;
      FloatVector best = hn::Load(d, best_ + lane);
      FloatVector best_error = hn::Load(d, best_error_ + lane);
      FloatVector second = hn::Load(d, second_ + lane);
      IntegerVector leader = hn::Load(di, leader_ + lane);
      FLSH_UNROLL for (int c = 0; c < kPanel; ++c) {
        const FloatVector error = hn::MulAdd(hn::Load(d, item_bounds_ + lane), hn::Set(d, bounds[c].slope),
                                             hn::Set(d, bounds[c].floor));
        const FloatVector most = hn::Add(sums[c][v], error);
        const auto leads = hn::Gt(most, best);
        second = hn::Max(second, hn::Min(most, best));
        best = hn::Max(most, best);
        best_error = hn::IfThenElse(leads, error, best_error);
        leader = hn::IfThenElse(hn::RebindMask(di, leads), hn::Set(di, first_cluster + c), leader);
      }
      hn::Store(best, d, best_ + lane);
      hn::Store(best_error, d, best_error_ + lane);
      hn::Store(second, d, second_ + lane);
      hn::Store(leader, di, leader_ + lane);
    }
  }

  /// format::centroid_score for a panel at a time. Products are exact in double, so MulAdd need not be fused.
  HWY_NOINLINE std::int32_t exact_code(const float* x, std::int64_t hash) const {
    const hn::CappedTag<double, kPanel> d;
    const hn::Rebind<float, decltype(d)> df;
    constexpr int kWidth = std::min<int>(kDoubleLanes, kPanel);
    std::int32_t code = 0;
    double best = -HUGE_VAL;
    for (std::int32_t cluster = 0; cluster < tables_.padded_clusters; cluster += kPanel) {
      const std::int64_t row = hash * tables_.padded_clusters + cluster;
      const float* centroids = &tables_.panels[row * tables_.dim];
      hn::Vec<decltype(d)> sums[kPanel / kWidth];
      set_to_zero(d, sums);
      for (std::int64_t k = 0; k < tables_.dim; ++k, centroids += kPanel) {
        FLSH_UNROLL for (std::int64_t v = 0; v < kPanel / kWidth; ++v) sums[v] =
            hn::MulAdd(hn::Set(d, x[k]), hn::PromoteTo(d, hn::LoadU(df, centroids + v * kWidth)), sums[v]);
      }
      double products[kPanel];
      FLSH_UNROLL for (std::int64_t v = 0; v < kPanel / kWidth; ++v)
          hn::StoreU(sums[v], d, products + v * kWidth);
      for (int c = 0; c < kPanel; ++c) {
        const double score = products[c] - tables_.half_squares[row + c];
        if (score > best) code = cluster + c;
        best = std::max(best, score);
      }
    }
    return code;
  }

  // For each row, the two highest upper bounds so far, and the error and the cluster of the first.
  alignas(kCacheLine) float best_[kRows] = {};
  alignas(kCacheLine) float second_[kRows] = {};
  alignas(kCacheLine) float best_error_[kRows] = {};
  alignas(kCacheLine) std::int32_t leader_[kRows] = {};
  alignas(kCacheLine) float item_bounds_[kRows] = {};
  const ClusterTables& tables_;
  Columns<kVectors> columns_;
  Buffer<std::int32_t> codes_;
};

}  // namespace

std::unique_ptr<FamilyPlan> plan_clustering(const Spec& spec, std::int64_t /*dim*/,
                                            const Settings& settings) {
  return std::make_unique<PlanOf<FamilyPlan, ClusterTables, ClusterEncoder>>(spec, settings);
}

}  // namespace flsh::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

FLSH_DISPATCH(plan_clustering, (const Spec& spec, std::int64_t dim, const Settings& settings),
              (spec, dim, settings))
