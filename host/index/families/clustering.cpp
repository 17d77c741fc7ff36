// A query's alternatives are the other centroids, the nearest first.

#include <algorithm>

#include "core/families/clustering.hpp"
#include "flsh/fit.hpp"
#include "index/families/hashes.hpp"
#include "index/panels.hpp"
#include "index/state.hpp"
#include "index/work.hpp"

namespace flsh::indexing {
namespace {

class Clusters final : public Hashes {
 public:
  explicit Clusters(const HashPlan& plan)
      : Hashes(plan),
        codebooks_(spec()),
        panels_(std::ssize(codebooks_.half_squares), codebooks_.dim, [&](std::int64_t row, std::int64_t k) {
          return codebooks_.centroids[row * codebooks_.dim + k];
        }) {}

  void hash_query(const Query& query, QueryCodes& out) const override {
    // The nearest centroid c is the one with the largest x.c - |c|^2 / 2.
    panels_.project(query.point, out.sums);
    for (std::size_t row = 0; row < codebooks_.half_squares.size(); ++row)
      out.sums[row] -= codebooks_.half_squares[row];
    for (std::int64_t j = 0; j < count(); ++j) {
      const double* scores = &out.sums[j * codebooks_.clusters];
      out.codes[j] =
          static_cast<std::int32_t>(std::max_element(scores, scores + codebooks_.clusters) - scores);
    }
  }

  void add_alternatives(const QueryCodes& own, std::int64_t hash, Alternatives& out) const override {
    const double* scores = &own.sums[hash * codebooks_.clusters];
    for (std::int32_t cluster = 0; cluster < codebooks_.clusters; ++cluster) {
      if (cluster != own.codes[hash]) out.push_back({scores[own.codes[hash]] - scores[cluster], cluster});
    }
  }

 private:
  core::Codebooks codebooks_;
  Panels panels_;
};

/// A codebook for each hash, unless the spec came with its own.
Spec learn_centroids(const State& state) {
  const IndexOptions& asked = state.request.options;
  const Segment& segment = state.only_segment();
  Spec spec = state.embedder.spec();
  spec.key_size = std::max<std::int64_t>(asked.key_size, 1);
  if (state.request.has_centroids) return spec;
  spec.hashes = spec.key_size * std::max<std::int64_t>(asked.tables, 1);
  // With sqrt(n) buckets in a table, choosing among them costs about as much as reading one.
  const double buckets = std::sqrt(static_cast<double>(segment.entries()));
  const std::int64_t usual = std::lround(std::pow(buckets, 1 / static_cast<double>(spec.key_size)));
  const std::int64_t most =
      std::max<std::int64_t>(limits::centroid_numbers / (spec.hashes * segment.dim()), 2);
  if (spec.clusters == 0) spec.clusters = std::clamp<std::int64_t>(usual, 2, most);
  const Vectors points(segment.points(0, segment.entries()), segment.entries(), segment.dim());
  const FitOptions options = {.center = false, .threads = state.workers.threads};
  spec.centroids = fit(spec_of_points(spec, *state.geometry), points, options).centroids;
  return spec;
}

double work_of_codebook(const Spec& spec, const Segment& segment) {
  return static_cast<double>(spec.clusters) * (work::of_projection(segment.dim()) + work::kOfAlternative);
}

}  // namespace

extern const LshFamily kClustering = {
    .make = make_as<Clusters>, .work = work_of_codebook, .chance = nullptr, .learn = learn_centroids};

}  // namespace flsh::indexing
