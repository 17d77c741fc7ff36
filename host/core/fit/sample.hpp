#pragma once

#include <cstdint>
#include <vector>

#include "core/batch/batch_view.hpp"
#include "flsh/batch.hpp"
#include "flsh/spec.hpp"

namespace flsh::core {

using Embeddings = std::vector<std::vector<float>>;

/// The good items among a few drawn from all over a batch: what a fit looks at.
class FitSample {
 public:
  /// The spec is resolved. It draws `at_least` items if the batch has them. Throws as fit() does.
  FitSample(const Spec& spec, const Batch& batch, std::int64_t at_least = 16);

  std::int64_t size() const { return std::ssize(rows_); }
  Item item(std::int64_t index) const { return BatchView(batch_)[rows_[index]]; }

  /// Of a vector, or of a point.
  std::int64_t coordinates() const { return batch_.values().columns; }

  /// For a cloud, the median over its points.
  double coordinate(std::int64_t index, std::int64_t k) const;

  /// Their embeddings in lexicographic order, less any that prove bad. Throws RowError if all do.
  Embeddings embeddings(const Spec& spec) const;

 private:
  Batch batch_;
  std::int64_t dim_;
  std::vector<std::int64_t> rows_;
};

/// A round number, or for vectors and points maybe one a coordinate, near the middle of the sample's values.
Center fitted_center(const FitSample& sample, const Spec& spec, Form form);

/// Centroids for a resolved clustering spec, from embedded items: for each hash, k-means++ and then Lloyd's
/// steps. They depend on the seed and the points alone. With too few different points, some are repeated.
std::vector<double> learn_centroids(const Spec& spec, const Embeddings& points, int threads);

}  // namespace flsh::core
