#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "flsh/error.hpp"
#include "io/items/arrays.hpp"
#include "io/items/groups.hpp"
#include "io/items/kind.hpp"
#include "io/items/matrices.hpp"
#include "io/text/message.hpp"

namespace flsh::io {
namespace {

std::vector<double> even_abscissas(std::int64_t count, const std::string& file, const InputOptions& options,
                                   const ReadContext& context) {
  if (count < 2)
    throw DataError(fmt::format("{} has {} a row, and a curve needs two", file, counted(count, "value")));
  if (!options.domain) {
    throw UsageError(
        fmt::format("{} has no abscissas, and nodes have no domain to space them over; for values at the "
                    "nodes, give --kind grid-values",
                    file));
  }
  const auto [lower, upper] = *options.domain;
  std::vector<double> abscissas;
  for (std::int64_t i = 0; i < count; ++i)
    abscissas.push_back(std::lerp(lower, upper, static_cast<double>(i) / static_cast<double>(count - 1)));
  context.note(fmt::format("{} has no abscissas, so each row's {} are equally spaced from {} to {}", file,
                           counted(count, "value"), lower, upper));
  return abscissas;
}

Dataset curves_of_arrays(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  Dataset items;
  for (const NamedMatrix& matrix : read_arrays(inputs, options, items)) {
    const ArrayView& view = matrix.view;
    require_min_samples(matrix, "curve point", options);
    const auto abscissas =
        std::make_shared<std::vector<double>>(even_abscissas(view.columns, matrix.file, options, context));
    items.batches.push_back(Curves(view, *abscissas));
    items.storage.push_back(abscissas);
  }
  items.contents = counted(items.value_count(), "curve point");
  return items;
}

Groups read_long_curves(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  if (!options.x || options.value.size() != 1)
    throw UsageError("a long table of curves needs --x for the abscissas and one --value for the values");
  const FieldRequest values = single_field("--value", options.value[0], CellRule::number_or_missing);
  const FieldRequest abscissas = single_field("--x", *options.x, CellRule::number_or_missing);
  return read_long_tables(inputs, {values, abscissas}, options, context);
}

/// Whether names such as day1, day3, day7 hold numbers whose steps differ.
bool names_step_unevenly(const Schema& schema) {
  std::vector<double> numbers;
  for (const Field& field : schema.selection.fields) {
    const std::string_view name = schema.columns.name(field.column);
    const std::size_t first = name.find_first_of("0123456789");
    if (first == name.npos) return false;
    const std::optional<double> number =
        parse_plain_number(name.substr(first, name.find_last_of("0123456789") + 1 - first));
    if (!number) return false;
    numbers.push_back(*number);
  }
  for (std::size_t i = 2; i < numbers.size(); ++i) {
    const double step = numbers[1] - numbers[0];
    if (std::abs(numbers[i] - numbers[i - 1] - step) > 0.01 * std::abs(step)) return true;
  }
  return false;
}

Groups read_wide_curves(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  const auto abscissas = [&](const Schema& schema, const std::string& file) {
    const std::vector<Field>& fields = schema.selection.fields;
    const auto has_number = [&](const Field& field) { return is_number(schema.columns.name(field.column)); };
    if (std::ranges::none_of(fields, has_number)) {
      if (names_step_unevenly(schema))
        context.note(
            file +
            ": the columns' names suggest uneven steps; only names that are plain numbers are abscissas");
      return even_abscissas(std::ssize(fields), file, options, context);
    }
    std::vector<double> named = header_labels(CellRule::position, schema, file);
    context.note(
        fmt::format("{}: took the abscissas from the header, {} to {}", file, named.front(), named.back()));
    return named;
  };
  FieldRequest values = ordered_fields("--columns", options.columns, CellRule::number_or_missing, "curves");
  values.numbers_are_abscissas = true;
  return read_wide_tables(inputs, {values, HeaderUse::maybe_abscissas, abscissas}, options, context);
}

}  // namespace

Dataset read_curves(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  if (!options.positions.empty())
    return read_positioned_rows(inputs, "curve point", make_batch<Curves>, options, context);
  const bool is_long = options.x || !options.value.empty();
  if (is_long) {
    refuse_other_options(options, "long curves", {"--x", "--value", "--min-samples"});
  } else {
    refuse_other_options(options, "wide curves", {"--columns", "--min-samples"});
  }
  if (inputs.are_arrays()) return curves_of_arrays(inputs, options, context);
  return ragged_items(
      is_long ? read_long_curves(inputs, options, context) : read_wide_curves(inputs, options, context),
      "curve point", options, context,
      [](const Groups& kept) -> Batch { return Curves(kept.list(0), kept.list(1), kept.offsets); });
}

}  // namespace flsh::io
