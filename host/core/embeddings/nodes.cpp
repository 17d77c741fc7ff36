// A function's values at the nodes of the user's own quadrature rule.

#include <fmt/format.h>

#include <cmath>

#include "core/embeddings/grid.hpp"
#include "core/spec/range_checks.hpp"
#include "flsh/limits.hpp"

namespace flsh::core::embeddings {
namespace {

void resolve_nodes(Spec& spec) {
  const std::int64_t count = std::ssize(spec.node_weights);
  const std::int64_t numbers = std::ssize(spec.nodes);
  if (count == 0 || numbers == 0 || numbers % count != 0) {
    throw UsageError(fmt::format(
        "the embedding nodes needs a weight for each node, but there are {} weights and {} coordinates",
        count, numbers));
  }
  if (numbers / count > limits::axes || numbers + count > limits::grid_numbers) {
    throw UsageError(fmt::format("nodes have at most {} axes, and with their weights {} numbers",
                                 limits::axes, limits::grid_numbers));
  }
  for (double& coordinate : spec.nodes) require_finite(coordinate, "a node");
  for (const double weight : spec.node_weights) {
    if (!(weight > 0 && std::isfinite(weight)))
      throw UsageError(fmt::format("a node's weight must be positive and finite, not {}", weight));
  }
  spec.dim = count;
}

void lay_nodes(const Spec& spec, Grid& grid) {
  grid.points = spec.nodes;
  for (const double weight : spec.node_weights) grid.scales.push_back(scale_of_point(spec, weight));
}

}  // namespace

const EmbeddingTraits kNodes = {
    .name = "nodes",
    .suits = is_one_of<Kind::lp, Kind::cosine, Kind::inner_product, Kind::kl>,
    .coordinates = Coordinates::point_values,
    .fields = {own_field<&Spec::nodes, &Spec::node_weights>("nodes")},
    .resolve = resolve_nodes,
    .lay_out = lay_nodes,
};

}  // namespace flsh::core::embeddings
