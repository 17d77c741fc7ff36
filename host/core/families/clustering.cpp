// Clustering codes: the nearest centroid in each of several learned codebooks.

#include <fmt/format.h>

#include <cfloat>
#include <cmath>

#include "core/batch/batch_checks.hpp"
#include "core/families/traits.hpp"
#include "core/fit/sample.hpp"
#include "core/spec/range_checks.hpp"
#include "flsh/limits.hpp"

namespace flsh::core::families {
namespace {

constexpr std::int64_t kDefaultClusters = 16;

/// The items that a fit samples for each cluster.
constexpr std::int64_t kItemsForCluster = 64;

bool is_euclidean(const Metric& metric) { return kFloor.suits(metric) && metric.p() == 2; }

void resolve_clustering(Spec& spec) {
  if (spec.clusters == 0 && !spec.centroids.empty())
    throw UsageError("with centroids of your own, set clusters: how many of them each hash has");
  // Whoever learns the centroids chooses their number.
  if (spec.clusters == 0) return;
  require_within("clusters", spec.clusters, 2, limits::centroid_numbers);
  if (std::ssize(spec.centroids) % (spec.hashes * spec.clusters) != 0) {
    throw UsageError(fmt::format(
        "centroids must have a row for each of {} clusters of each of {} hashes, and {} numbers make no such "
        "rows; for one codebook set hashes to 1",
        spec.clusters, spec.hashes, spec.centroids.size()));
  }
  if (std::ssize(spec.centroids) > limits::centroid_numbers)
    throw UsageError(fmt::format("centroids have at most {} numbers", limits::centroid_numbers));
  for (double& value : spec.centroids) {
    if (!(std::abs(value) <= FLT_MAX))
      throw UsageError(fmt::format("a centroid must be finite and fit in float32, not {}", value));
    if (value == 0) value = 0;
  }
}

void check_clustering_dim(const Spec& spec, std::int64_t dim) {
  const std::int64_t rows = spec.hashes * spec.clusters;
  if (!spec.centroids.empty() && std::ssize(spec.centroids) / rows != dim) {
    throw UsageError(
        fmt::format("the items have {} coordinates, but the centroids of {} hashes times {} "
                    "clusters have {}",
                    dim, spec.hashes, spec.clusters, std::ssize(spec.centroids) / rows));
  }
  if (rows > limits::centroid_numbers / dim) {
    throw UsageError(fmt::format(
        "{} hashes times {} clusters times {} coordinates is past the limit of {} numbers; use fewer hashes",
        spec.hashes, spec.clusters, dim, limits::centroid_numbers));
  }
}

void fit_clustering(Spec& spec, const Batch& batch, const FitOptions& options) {
  if (!spec.centroids.empty()) return;
  if (spec.clusters == 0) spec.clusters = kDefaultClusters;
  checked_dim(spec, batch);
  if (options.center) spec.center = fitted_center(FitSample(spec, batch), spec, batch.form());
  const FitSample sample(spec, batch, kItemsForCluster * spec.clusters);
  spec.centroids = learn_centroids(spec, sample.embeddings(spec), options.threads);
}

}  // namespace

const FamilyTraits kClustering = {
    .name = "clustering",
    .suits = is_euclidean,
    .kernel = Kernel::clustering,
    .code_type = Type::int32,
    .fields = {own_field<&Spec::clusters>("clusters"), own_field<&Spec::centroids>("centroids")},
    .has_formula = false,
    // Each of these hashes has a k-means of its own, and tells as much as several floor codes.
    .program_hashes = 8,
    .resolve = resolve_clustering,
    .check_dim = check_clustering_dim,
    .lacks = [](const Spec& spec) { return spec.centroids.empty() ? "centroids" : nullptr; },
    .fit = fit_clustering,
    .fits_center = is_euclidean,
};

}  // namespace flsh::core::families
