#include "io/items/matrices.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "flsh/error.hpp"
#include "flsh/limits.hpp"
#include "io/items/groups.hpp"
#include "io/items/kind.hpp"
#include "io/text/message.hpp"

namespace flsh::io {
namespace {

/// Whether every name is a number, and they are neither the positions nor a mere numbering of the columns.
bool contradicts_positions(const Schema& schema, const std::vector<double>& positions) {
  const std::vector<Field>& fields = schema.selection.fields;
  if (fields.size() != positions.size()) return false;
  std::vector<double> named;
  for (const Field& field : fields) {
    const std::optional<double> number = parse_plain_number(schema.columns.name(field.column));
    if (!number) return false;
    named.push_back(*number);
  }
  // A header may round its numbers, and write levels as percentages.
  constexpr double kRounding = 0.01;
  const auto is_alike = [](double name, double position) {
    return std::min(std::abs(name - position), std::abs(name / 100 - position)) <=
           kRounding * std::abs(position);
  };
  const auto breaks_count = [](double name, double next) { return next != name + 1; };
  const bool is_numbering = named[0] <= 1 && std::ranges::adjacent_find(named, breaks_count) == named.end();
  return !is_numbering && !std::ranges::equal(named, positions, is_alike);
}

/// For the kinds whose items are full rows of numbers: one matrix for all tables, or one for each array.
/// `items` gets their storage and their names. Throws DataError if they differ in their count of `noun`.
std::vector<NamedMatrix> read_matrices(Inputs& inputs, const FieldRequest& columns, std::string_view noun,
                                       const InputOptions& options, const ReadContext& context,
                                       Dataset& items) {
  if (!inputs.are_arrays()) {
    // A table may well repeat its positions as a header.
    const HeaderUse use = options.positions.empty() ? HeaderUse::names : HeaderUse::maybe_abscissas;
    WideRequest request = {columns, use};
    bool has_warned = false;
    request.see_schema = [&](const Schema& schema) {
      if (options.dialect.header || !contradicts_positions(schema, options.positions) ||
          std::exchange(has_warned, true))
        return;
      context.warn(
          "the header holds other numbers than --positions, which are taken; leave out --positions to take "
          "the "
          "header's, or give --header yes");
    };
    const auto groups = std::make_shared<Groups>(read_wide_tables(inputs, request, options, context));
    const std::int64_t length = drop_odd_sizes(*groups, noun, options.skip_bad, context);
    items.names = std::move(groups->names);
    items.columns = std::move(groups->columns);
    items.storage.push_back(groups);
    return {{"the table", ArrayView(groups->lists[0].data(), groups->size(), length)}};
  }
  std::vector<NamedMatrix> matrices = read_arrays(inputs, options, context, items, read_npy_matrix, &columns);
  require_same_width(matrices, noun);
  return matrices;
}

}  // namespace

Dataset read_positioned_rows(Inputs& inputs, std::string_view noun, MakeBatch* make,
                             const InputOptions& options, const ReadContext& context,
                             std::int64_t extra_positions) {
  refuse_other_options(options, "rows with --positions", {"--columns", "--positions"});
  Dataset items;
  const auto positions = std::make_shared<std::vector<double>>(options.positions);
  items.storage.push_back(positions);
  const FieldRequest columns = ordered_fields("--columns", options.columns, CellRule::number,
                                              meaning_of_columns(options.kind, options.positions));
  for (const NamedMatrix& matrix : read_matrices(inputs, columns, noun, options, context, items)) {
    const std::int64_t needed = matrix.view.columns + extra_positions;
    if (needed != std::ssize(*positions)) {
      throw DataError(fmt::format("{} has rows of {}, so --positions needs {}, not {}", matrix.file,
                                  counted(matrix.view.columns, noun), counted(needed, "number"),
                                  positions->size()));
    }
    items.batches.push_back(make(matrix.view, *positions));
  }
  items.contents = counted(items.value_count(), noun);
  return items;
}

Dataset read_vectors(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  refuse_other_options(options, "vectors", {"--columns"});
  Dataset items;
  for (const NamedMatrix& matrix : read_matrices(inputs, ordered_fields("--columns", options.columns),
                                                 "coordinate", options, context, items)) {
    const ArrayView& view = matrix.view;
    if (view.columns > flsh::limits::coordinates) {
      throw DataError(fmt::format("{} has vectors of {}, and the limit is {}", matrix.file,
                                  counted(view.columns, "coordinate"),
                                  with_commas(flsh::limits::coordinates)));
    }
    items.batches.push_back(Vectors(view));
  }
  items.contents = "vectors of " + counted(items.batches[0].values().columns, "coordinate");
  return items;
}

Dataset read_grid_values(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  refuse_other_options(options, "values on a grid", {"--columns"});
  Dataset items;
  for (const NamedMatrix& matrix : read_matrices(inputs, ordered_fields("--columns", options.columns),
                                                 "value", options, context, items)) {
    items.batches.push_back(GridValues(matrix.view));
  }
  items.contents = "values at " + counted(items.batches[0].values().columns, "grid point");
  return items;
}

Dataset read_parameters(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  const Model model = parse_model(options.kind);
  refuse_other_options(options, "the parameters of a model", {"--params"});
  // A table's columns may come in any order, and a wrong one would go unseen.
  if (options.params.empty() && !inputs.are_arrays())
    throw UsageError(
        fmt::format("--kind {} needs --params, the columns of its parameters in order", options.kind));
  Dataset items;
  const FieldRequest columns = ordered_fields("--params", options.params, CellRule::number, options.kind);
  for (const NamedMatrix& matrix : read_matrices(inputs, columns, "parameter", options, context, items)) {
    items.batches.push_back(Parameters(model, matrix.view));
  }
  items.contents =
      fmt::format("{}, {} each", model_name(model), counted(items.batches[0].values().columns, "parameter"));
  return items;
}

}  // namespace flsh::io
