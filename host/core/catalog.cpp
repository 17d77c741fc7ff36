#include "core/catalog.hpp"

#include <fmt/core.h>

#include <array>
#include <string>

#include "core/names.hpp"
#include "flsh/error.hpp"
#include "flsh/limits.hpp"

namespace flsh::core {
namespace {

template <Metric::Kind... kinds>
bool is_one_of(const Metric& metric) {
  return ((metric.kind() == kinds) || ...);
}

using enum Metric::Kind;

// The first entry that suits a metric is its default.
constexpr std::array kEmbeddings = {
    EmbeddingTraits{"identity", is_one_of<lp, cosine>, Form::vectors, 0, limits::coordinates},
    EmbeddingTraits{"cells", is_one_of<wasserstein>, Form::samples, 64, limits::cells},
};

constexpr std::array kFamilies = {
    FamilyTraits{"floor", is_one_of<lp, wasserstein>, true, Type::int32, 1, limits::hashes},
    FamilyTraits{"sign", is_one_of<cosine>, false, Type::uint8, 8, 64},
};

template <class Table>
const auto& find_entry(const Table& table, std::string_view what, std::string_view name,
                       const Metric& metric) {
  for (const auto& entry : table) {
    if (entry.suits(metric) && (name.empty() || entry.name == name)) return entry;
  }
  std::string choices;
  for (const auto& entry : table) {
    if (entry.suits(metric)) choices.append(choices.empty() ? "" : ", ").append(entry.name);
  }
  throw UsageError(
      fmt::format("metric {} has no {} {}; choose from: {}", metric.name(), what, quoted(name), choices));
}

}  // namespace

const EmbeddingTraits& find_embedding(std::string_view name, const Metric& metric) {
  return find_entry(kEmbeddings, "embedding", name, metric);
}

const FamilyTraits& find_family(std::string_view name, const Metric& metric) {
  return find_entry(kFamilies, "family", name, metric);
}

void check_dim(const Spec& spec, std::int64_t dim) {
  if (dim < 1 || dim > limits::coordinates) {
    throw UsageError(fmt::format("a vector has 1 to {} coordinates, not {}", limits::coordinates, dim));
  }
  if (dim * spec.hashes > limits::weights) {
    throw UsageError(
        fmt::format("{} coordinates times {} hashes is past the limit of {} weights; use fewer hashes", dim,
                    spec.hashes, limits::weights));
  }
  if (!spec.center.is_scalar() && std::ssize(spec.center.values()) != dim) {
    throw UsageError(fmt::format("the vectors have {} coordinates, but the spec's center has {}", dim,
                                 spec.center.values().size()));
  }
}

std::int64_t checked_dim(const Spec& spec, const Batch& batch) {
  const EmbeddingTraits& embedding = find_embedding(spec.embedding, spec.metric);
  if (batch.form() != embedding.form) {
    throw UsageError(fmt::format("metric {} takes {}, but the batch holds {}", spec.metric.name(),
                                 name_of(embedding.form), name_of(batch.form())));
  }
  if (spec.dim != 0) return spec.dim;
  check_dim(spec, batch.values().columns);
  return batch.values().columns;
}

}  // namespace flsh::core
