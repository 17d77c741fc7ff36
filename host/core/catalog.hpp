#pragma once

// What the core knows of each embedding and hash family. Each back end has a table of the same names.

#include <cstdint>
#include <string_view>

#include "flsh/batch.hpp"
#include "flsh/codes.hpp"
#include "flsh/metric.hpp"
#include "flsh/spec.hpp"

namespace flsh::core {

struct EmbeddingTraits {
  std::string_view name;
  bool (*suits)(const Metric&);
  Form form;
  std::int64_t default_dim;  ///< 0 where items keep their own.
  std::int64_t max_dim;
};

struct FamilyTraits {
  std::string_view name;
  bool (*suits)(const Metric&);
  bool has_width;
  Type code_type;
  std::int64_t codes_per_element;
  std::int64_t max_key_size;
};

/// An empty name gives the metric's default. Throws UsageError, listing those that suit the metric.
const EmbeddingTraits& find_embedding(std::string_view name, const Metric& metric);
const FamilyTraits& find_family(std::string_view name, const Metric& metric);

/// The coordinates of this batch's embedding. Throws UsageError if it does not suit the resolved spec.
std::int64_t checked_dim(const Spec& spec, const Batch& batch);

/// Throws UsageError unless the resolved spec can embed to this many coordinates.
void check_dim(const Spec& spec, std::int64_t dim);

}  // namespace flsh::core
