#include "index/request.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/arithmetic.hpp"
#include "index/families/hashes.hpp"
#include "index/method.hpp"

namespace flsh::indexing {
namespace {

bool takes(Method method, std::int64_t IndexOptions::*setting) {
  return method != Method::automatic && std::ranges::count(method_of(method).settings, setting) > 0;
}

/// Such as "forest or tables". The scan is named only if no other method will do.
template <class Predicate>
std::string names_of_methods(const Predicate& will_do) {
  std::string names;
  for (const Method method : all_methods()) {
    if (method != Method::scan && will_do(method))
      names.append(names.empty() ? "" : " or ").append(method_name(method));
  }
  return names.empty() ? method_name(Method::scan) : names;
}

void check_settings(const IndexOptions& asked) {
  for (const Setting& setting : kSettings) {
    const std::int64_t value = asked.*setting.member;
    if (value < 0 || value > setting.most) {
      throw UsageError(fmt::format("{} must be from 1 to {}, or 0 to have it chosen, not {}",
                                   setting.name_in_messages, setting.most, value));
    }
    const auto takes_it = [&](Method method) { return takes(method, setting.member); };
    if (value == 0 || takes_it(asked.method)) continue;
    throw UsageError(fmt::format("{} is a setting of the method {}, not of {}", setting.name_in_messages,
                                 names_of_methods(takes_it), method_name(asked.method)));
  }
}

void check_family(const Spec& spec, const IndexOptions& asked) {
  const auto suits = [&](Method method) { return method_of(method).suits(spec); };
  if (asked.method != Method::automatic && !suits(asked.method)) {
    throw UsageError(fmt::format("the family {} serves the method {}, not {}", spec.family,
                                 names_of_methods(suits), method_name(asked.method)));
  }
  // A user's own centroids fix the number of hashes, so tuning cannot change it to suit the keys.
  const std::int64_t size = std::max<std::int64_t>(asked.key_size > 0 ? asked.key_size : spec.key_size, 1);
  if (!spec.centroids.empty() &&
      (spec.hashes % size != 0 || (asked.tables > 0 && asked.tables * size != spec.hashes))) {
    throw UsageError(fmt::format(
        "the spec has centroids for {} hashes, which must be the key size times the tables", spec.hashes));
  }
}

}  // namespace

IndexRequest make_request(const Spec& spec, const IndexOptions& options) {
  IndexRequest request = {options, spec.width, std::min(round_up(spec.hashes, 64), kMostHammingBits),
                          spec.clusters, !spec.centroids.empty()};
  IndexOptions& asked = request.options;
  asked.progress = nullptr;
  const SearchMethod* named = asked.method == Method::automatic ? nullptr : &method_of(asked.method);
  const Metric::Kind kind = spec.metric.kind();
  if (!asked.keep_items && (kind == Metric::Kind::jaccard || kind == Metric::Kind::kl)) {
    throw UsageError(
        fmt::format("under {} an index needs its items, and cannot drop them", spec.metric.name()));
  }
  check_family(spec, asked);
  if (!(asked.recall > 0 && asked.recall <= 1)) {
    throw UsageError(fmt::format("the recall must be above 0 and at most 1, not {}", asked.recall));
  }
  if (asked.k < 1 || asked.k > limits::tuned_neighbors) {
    throw UsageError(
        fmt::format("an index is tuned for a k from 1 to {}, not {}", limits::tuned_neighbors, asked.k));
  }
  check_settings(asked);
  if (spec.key_size > 0 && takes(asked.method, &IndexOptions::key_size)) {
    if (asked.key_size == 0) asked.key_size = spec.key_size;
    if (asked.tables == 0) asked.tables = spec.hashes / spec.key_size;
    check_settings(asked);
  }
  if (named != nullptr && named->check != nullptr) named->check(spec, asked);
  return request;
}

Spec untuned(Spec spec, const IndexRequest& request) {
  spec.key_size = 0;
  spec.width = request.width;
  if (request.has_centroids || !can_hash(spec)) return spec;
  spec.hashes = is_learned(spec) ? 1 : request.bits;
  spec.clusters = request.clusters;
  spec.centroids.clear();
  return spec;
}

}  // namespace flsh::indexing

void flsh::check_index_options(const Spec& spec, const IndexOptions& options) {
  indexing::make_request(resolve(spec), options);
}
