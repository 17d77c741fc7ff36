#pragma once

// Every embedding. Each is defined in the file of its name, in this folder.

#include <array>
#include <cstdint>

namespace flsh::core {

/// The stage that follows the reading of a grid, and turns its values into coefficients. Each back end
/// switches over these in its plans.cpp, and does not compile if it misses one.
enum class LinearMap : std::uint8_t { none, chebyshev };

struct EmbeddingTraits;

namespace embeddings {

extern const EmbeddingTraits kIdentity, kCells, kSobol, kRandom, kNodes, kChebyshev, kSlices;

/// The first that suits a metric is its default, unless the spec has nodes or a domain.
inline constexpr std::array kAll = {&kIdentity, &kCells, &kSobol, &kRandom, &kNodes, &kChebyshev, &kSlices};

}  // namespace embeddings
}  // namespace flsh::core
