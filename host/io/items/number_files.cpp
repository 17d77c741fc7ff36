#include "io/items/number_files.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "flsh/error.hpp"
#include "io/items/groups.hpp"
#include "io/npy/elements.hpp"
#include "io/npy/matrix.hpp"

namespace flsh::io {
namespace {

struct NumberFile {
  NpyMatrix matrix;
  /// The column that a header names for weights, or else the last.
  std::int64_t column_of_weights = -1;

  std::vector<double> numbers() const {
    std::vector<double> all;
    for (std::int64_t row = 0; row < matrix.view.rows; ++row) {
      for (std::int64_t column = 0; column < matrix.view.columns; ++column)
        all.push_back(element(matrix.view, row, column));
    }
    return all;
  }
};

NumberFile read_number_table(Inputs& inputs, const ReadContext& context) {
  NumberFile file;
  WideRequest request{{"--columns", {}}};
  request.see_schema = [&](const Schema& schema) {
    for (const std::string_view name : {"w", "weights", "weight"}) {
      if (const std::vector<std::size_t> found = schema.columns.named(name); !found.empty())
        file.column_of_weights = static_cast<std::int64_t>(found[0]);
    }
  };
  const auto groups = std::make_shared<Groups>(read_wide_tables(inputs, request, {}, context));
  const std::int64_t columns = drop_odd_sizes(*groups, "number", false, context);
  file.matrix = {ArrayView(groups->lists[0].data(), groups->size(), columns), groups, groups->size()};
  return file;
}

/// Calls `use` with the file, and rewords what either throws.
template <class Use>
auto read_for_option(std::string_view option, std::string_view wanted, const std::string& path,
                     const ReadContext& context, const Use& use) {
  try {
    Inputs inputs({path});
    NumberFile file =
        inputs.are_arrays() ? NumberFile{read_npy_stack(*inputs.next())} : read_number_table(inputs, context);
    if (file.matrix.view.rows == 0) throw DataError(path + " has no rows");
    if (file.column_of_weights < 0) file.column_of_weights = file.matrix.view.columns - 1;
    return use(file);
  } catch (const DataError& error) {
    // Cut off the advice after the cause, since the options that it names do not apply to this file.
    const std::string_view message = error.what();
    throw DataError(fmt::format("{}: {}; it takes {}", option,
                                message.substr(0, std::min(message.find(" (name keys"), message.rfind("; "))),
                                wanted));
  }
}

Nodes nodes_of_file(const NumberFile& file, const std::string& path) {
  const ArrayView& matrix = file.matrix.view;
  if (matrix.columns < 2) throw DataError(path + " has one column");
  if (matrix.rows < 2) throw DataError(path + " has one row");
  Nodes nodes;
  for (std::int64_t row = 0; row < matrix.rows; ++row) {
    for (std::int64_t column = 0; column < matrix.columns; ++column) {
      (column != file.column_of_weights ? nodes.coordinates : nodes.weights)
          .push_back(element(matrix, row, column));
    }
    if (!(nodes.weights.back() > 0))
      throw DataError(
          fmt::format("{}, row {}: the weight {} is not above 0", path, row, nodes.weights.back()));
  }
  return nodes;
}

}  // namespace

Nodes read_nodes(const std::string& path, const ReadContext& context) {
  return read_for_option("--nodes", "a header, then each node's coordinates and weight on a row", path,
                         context, [&](const NumberFile& file) { return nodes_of_file(file, path); });
}

Centroids read_centroids(const std::string& path, const ReadContext& context) {
  return read_for_option("--centroids", "one centroid's coordinates on each row, and nothing else", path,
                         context, [](const NumberFile& file) {
                           return Centroids{file.numbers(), file.matrix.view.rows, file.matrix.rows_per_item};
                         });
}

std::vector<double> read_positions(const std::string& path, const ReadContext& context) {
  return read_for_option("--positions", "numbers with commas between them, or a file of one row or column",
                         path, context, [&](const NumberFile& file) {
                           if (file.matrix.view.rows > 1 && file.matrix.view.columns > 1)
                             throw DataError(path + " has several rows and columns");
                           return file.numbers();
                         });
}

}  // namespace flsh::io
