#pragma once

// What the rest of flsh knows of an embedding. Code asks these traits, and never compares an embedding's
// name.

#include <cstdint>
#include <string_view>

#include "core/embeddings/list.hpp"
#include "core/spec/choices.hpp"
#include "flsh/fit.hpp"

namespace flsh::core {

struct Grid;

/// What an embedding's coordinates are, before any linear map.
enum class Coordinates : std::uint8_t {
  own,          ///< The item's own numbers.
  cell_means,   ///< Means over cells, whose distance never exceeds the true one.
  point_values  ///< Values at points, whose distance is an estimate of it.
};

struct EmbeddingTraits {
  std::string_view name;
  bool (*suits)(const Metric&);
  Coordinates coordinates;
  LinearMap map = LinearMap::none;
  bool takes_domain = false;
  OwnFields fields = {};
  /// Fills in and checks `dim` and the embedding's own fields.
  void (*resolve)(Spec&);

  // Each hook below may be null.

  /// Lays out its cells or points. Every form of function or distribution then works with it, on both back
  /// ends. It must accept a spec that still lacks a fit, though nothing is embedded on that grid.
  void (*lay_out)(const Spec&, Grid&) = nullptr;
  /// What the spec needs from fit() or its user before it can embed, in words; null once it has that.
  const char* (*lacks)(const Spec&) = nullptr;
  /// Chooses that from the batch.
  void (*fit)(Spec&, const Batch&, const FitOptions&) = nullptr;
};

/// An empty name gives the metric's default. Throws UsageError, listing the embeddings that suit the metric.
/// libflsh exports it for the CUDA back end; it is no part of the public interface.
FLSH_API const EmbeddingTraits& embedding_of(const Spec& spec);

/// Fills in the embedding and its defaults. Throws UsageError for a field that is out of range, or that the
/// embedding has no use for.
void resolve_embedding(Spec& spec);

/// Throws UsageError if the resolved spec's embedding still needs a fit.
void require_fitted_embedding(const Spec& spec);

/// Whether the resolved spec embeds functions, or distributions on the line.
inline bool has_grid(const Spec& spec) { return embedding_of(spec).lay_out != nullptr; }

/// Whether an item's embedding is its own numbers.
inline bool is_identity(const Spec& spec) { return &embedding_of(spec) == &embeddings::kIdentity; }

inline bool has_cells(const Spec& spec) { return embedding_of(spec).coordinates == Coordinates::cell_means; }

/// Whether its items are distributions on the line, whose quantile functions it embeds.
inline bool is_on_the_line(const Spec& spec) { return spec.metric.kind() == Kind::wasserstein; }

// For the embeddings' own `resolve`. Each fills in a default, and throws UsageError for a bad value.

inline constexpr std::int64_t kDefaultDim = 64;
void resolve_dim(Spec& spec, std::int64_t fallback, std::int64_t most);
void resolve_domain(Spec& spec, std::int64_t most_axes);
/// The domain and `dim` of any number of points, scattered over any box.
void resolve_scattered(Spec& spec);

}  // namespace flsh::core
