#include "index/request.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <initializer_list>

#include "base/buffer.hpp"
#include "flsh/limits.hpp"

namespace flsh::indexing {
namespace {

void check_setting(const char* name, std::int64_t value, std::int64_t most, Method method,
                   std::initializer_list<Method> users) {
  if (value < 0 || value > most) {
    throw UsageError(
        fmt::format("{} must be from 1 to {}, or 0 to have it chosen, not {}", name, most, value));
  }
  if (value == 0 || std::find(users.begin(), users.end(), method) != users.end()) return;
  std::string names;
  for (const Method user : users) names.append(names.empty() ? "" : " or ").append(method_name(user));
  throw UsageError(
      fmt::format("{} is a setting of the method {}, not of {}", name, names, method_name(method)));
}

/// A codebook is a table: those of the spec, or as many as were asked for.
void check_clustering(const Spec& spec, const IndexOptions& asked) {
  if (asked.method == Method::forest || asked.method == Method::hamming) {
    throw UsageError(
        fmt::format("the family clustering serves the method tables, not {}", method_name(asked.method)));
  }
  const std::int64_t size = std::max<std::int64_t>(asked.key_size > 0 ? asked.key_size : spec.key_size, 1);
  if (!spec.centroids.empty() &&
      (spec.hashes % size != 0 || (asked.tables > 0 && asked.tables * size != spec.hashes))) {
    throw UsageError(fmt::format(
        "the spec has centroids for {} hashes, which must be the key size times the tables", spec.hashes));
  }
}

}  // namespace

Request make_request(const Spec& spec, const IndexOptions& options) {
  using enum Method;
  Request request = {options, spec.width, round_up(spec.hashes, 64), spec.clusters, !spec.centroids.empty()};
  IndexOptions& asked = request.options;
  asked.progress = nullptr;
  if (asked.method != automatic) check_method(asked.method);
  const Metric::Kind kind = spec.metric.kind();
  if (!asked.keep_items && (kind == Metric::Kind::jaccard || kind == Metric::Kind::kl)) {
    throw UsageError(
        fmt::format("under {} an index needs its items, and cannot drop them", spec.metric.name()));
  }
  if (&family_of(spec) == &kClustering) check_clustering(spec, asked);
  if (!(asked.recall > 0 && asked.recall <= 1)) {
    throw UsageError(fmt::format("the recall must be above 0 and at most 1, not {}", asked.recall));
  }
  if (asked.k < 1 || asked.k > limits::tuned_neighbors) {
    throw UsageError(
        fmt::format("an index is tuned for a k from 1 to {}, not {}", limits::tuned_neighbors, asked.k));
  }
  check_setting("the key size", asked.key_size, 64, asked.method, {forest, tables});
  check_setting("the number of tables", asked.tables, limits::tables, asked.method, {forest, tables});
  check_setting("the number of probes", asked.probes, kMostProbes, asked.method, {tables});
  check_setting("the number of candidates", asked.candidates, limits::index_ids, asked.method,
                {forest, hamming});
  if (spec.key_size > 0 && (asked.method == forest || asked.method == tables)) {
    if (asked.key_size == 0) asked.key_size = spec.key_size;
    if (asked.tables == 0) asked.tables = spec.hashes / spec.key_size;
    check_setting("the key size", asked.key_size, 64, asked.method, {forest, tables});
    check_setting("the number of tables", asked.tables, limits::tables, asked.method, {forest, tables});
  }
  if (asked.probes > 0 && asked.probes < asked.tables) {
    throw UsageError(fmt::format("{} probes cannot read each of {} tables", asked.probes, asked.tables));
  }
  constexpr std::int64_t kMostBits = 64 * core::kMostCodeWords;
  if (asked.method == hamming && request.bits > kMostBits) {
    throw UsageError(
        fmt::format("the method hamming takes at most {} hashes, not {}", kMostBits, spec.hashes));
  }
  request.bits = std::min(request.bits, kMostBits);
  return request;
}

Spec untuned(Spec spec, const Request& request) {
  spec.key_size = 0;
  spec.width = request.width;
  if (request.has_centroids) return spec;
  spec.hashes = spec.family == kClustering.name ? 1 : request.bits;
  spec.clusters = request.clusters;
  spec.centroids.clear();
  return spec;
}

}  // namespace flsh::indexing

void flsh::check_index_options(const Spec& spec, const IndexOptions& options) {
  indexing::make_request(resolve(spec), options);
}
