#include "io/items/nodes.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "flsh/error.hpp"
#include "io/items/arrays.hpp"
#include "io/items/elements.hpp"
#include "io/items/groups.hpp"

namespace flsh::io {
namespace {

/// The column that is named for weights, or else the last.
std::int64_t column_of_weights(const Columns& columns) {
  for (const std::string_view name : {"weight", "weights", "w"}) {
    if (const std::vector<std::size_t> found = columns.named(name); !found.empty())
      return static_cast<std::int64_t>(found[0]);
  }
  return static_cast<std::int64_t>(columns.count()) - 1;
}

Nodes nodes_of_matrix(const ArrayView& matrix, std::int64_t weights, const std::string& path) {
  if (matrix.columns < 2) throw DataError(path + " has one column");
  Nodes nodes;
  for (std::int64_t row = 0; row < matrix.rows; ++row) {
    for (std::int64_t column = 0; column < matrix.columns; ++column)
      (column != weights ? nodes.coordinates : nodes.weights).push_back(element(matrix, row, column));
    if (!(nodes.weights.back() > 0))
      throw DataError(
          fmt::format("{}, row {}: the weight {} is not above 0", path, row, nodes.weights.back()));
  }
  return nodes;
}

Nodes read_nodes_file(const std::string& path, const ReadContext& context) {
  Inputs inputs({path});
  if (inputs.are_arrays()) {
    Items owner;
    const ArrayView matrix = read_arrays(inputs, {}, owner)[0].view;
    if (matrix.rows == 1) throw DataError(path + " has one row");
    return nodes_of_matrix(matrix, matrix.columns - 1, path);
  }
  std::int64_t weights = 0;
  const auto find_weights = [&](const Layout& layout, const std::string&) {
    weights = column_of_weights(layout.columns);
    return std::vector<double>();
  };
  Groups groups = read_wide_tables(inputs, {{"--nodes", {}}, HeaderUse::names, find_weights}, {}, context);
  drop_small_groups(groups, 1, context);
  return nodes_of_matrix(ArrayView(groups.lists[0].data(), groups.size(), groups.common_length()), weights,
                         path);
}

}  // namespace

Nodes read_nodes(const std::string& path, const ReadContext& context) {
  try {
    return read_nodes_file(path, context);
  } catch (const DataError& error) {
    // What follows the cause names options, and those apply to the inputs alone.
    const std::string_view message = error.what();
    throw DataError(
        fmt::format("--nodes: {}; it takes a header, then each node's coordinates and weight on a row",
                    message.substr(0, std::min(message.find(" (name keys"), message.rfind("; ")))));
  }
}

}  // namespace flsh::io
