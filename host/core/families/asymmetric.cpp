// Asymmetric codes: sign codes of items and queries, lifted so that the angle follows the inner product.

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "core/families/tables.hpp"
#include "core/fit/sample.hpp"
#include "core/fit/statistics.hpp"
#include "core/spec/range_checks.hpp"
#include "flsh/format/sums.hpp"
#include "flsh/hasher.hpp"
#include "flsh/limits.hpp"

namespace flsh::core::families {
namespace {

void resolve_asymmetric(Spec& spec) {
  if (spec.max_norm != 0) require_within("max_norm", spec.max_norm, limits::min_norm, limits::max_norm);
}

std::vector<float> asymmetric_weights(const Spec& spec, std::int64_t dim) {
  return normal_weights(spec, format::Purpose::asymmetric, dim);
}

/// The mean logarithm of each probability. Without it all items would point nearly the same way.
Center center_of_logs(const FitSample& sample, Spec spec) {
  spec.center = 0.0;
  const Embeddings logs = sample.embeddings(spec);
  std::vector<double> means;
  std::vector<double> column(logs.size());
  for (std::size_t k = 0; k < logs.front().size(); ++k) {
    for (std::size_t i = 0; i < logs.size(); ++i) column[i] = logs[i][k];
    const double mean =
        std::accumulate(column.begin(), column.end(), 0.0) / static_cast<double>(column.size());
    means.push_back(simplest_near(mean, std::max(spread_about(column, mean) / 8, 1e-6)));
  }
  if (std::adjacent_find(means.begin(), means.end(), std::not_equal_to()) == means.end()) means.resize(1);
  return means;
}

/// Bad rows embed as zeros, and so pass unseen.
double largest_norm(const Spec& spec, const Batch& batch, int threads) {
  const Hasher hasher(spec, Device::cpu(threads));
  const std::int64_t dim = hasher.embedding_dim(batch);
  Array buffer(Type::float32, std::min(batch.size(), (std::int64_t{1} << 20) / dim), dim);
  double largest = 0;
  for (std::int64_t first = 0; first < batch.size(); first += buffer.rows()) {
    const std::int64_t rows = std::min(buffer.rows(), batch.size() - first);
    hasher.embed(batch.slice(first, rows), buffer.mutable_view().slice(0, rows), Status());
    for (std::int64_t row = 0; row < rows; ++row)
      largest = std::max(largest, format::squared_norm(buffer.row<float>(row), dim));
  }
  return std::sqrt(largest);
}

void fit_asymmetric(Spec& spec, const Batch& batch, const FitOptions& options) {
  if (spec.max_norm != 0) return;
  const Batch items = batch.with_role(Role::item);
  const FitSample sample(spec, items);
  if (options.center && spec.metric.kind() == Kind::kl) spec.center = center_of_logs(sample, spec);
  const double norm = largest_norm(spec, items, options.threads);
  // Rounding to two digits moves a number by under 5%, so 5.1% more rounds to something above it.
  const double rounded = round_to_digits(norm, 2);
  const double above = rounded >= norm ? rounded : round_to_digits(norm * 1.051, 2);
  spec.max_norm = norm == 0 ? 1 : std::clamp(above, limits::min_norm, limits::max_norm);
}

}  // namespace

const FamilyTraits kAsymmetric = {
    .name = "asymmetric",
    .suits = is_one_of<Kind::inner_product, Kind::kl>,
    .kernel = Kernel::sign,
    .code_type = Type::uint8,
    .source = Source::lifted_embedding,
    .fields = {own_field<&Spec::max_norm>("max_norm")},
    .resolve = resolve_asymmetric,
    .weights = asymmetric_weights,
    .lacks = [](const Spec& spec) { return spec.max_norm == 0 ? "a max_norm" : nullptr; },
    .fit = fit_asymmetric,
    .fits_center = is_one_of<Kind::kl>,
};

}  // namespace flsh::core::families
