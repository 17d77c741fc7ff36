#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "flsh/error.hpp"
#include "io/items/arrays.hpp"
#include "io/items/entries.hpp"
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
  for (const NamedMatrix& matrix : read_arrays(inputs, options, context, items)) {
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
  if (options.by_column && options.x) {
    return read_column_items(inputs, {"--columns", options.columns, CellRule::number_or_missing},
                             {single_field("--x", *options.x, CellRule::number_or_missing)}, options,
                             context);
  }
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

Batch view_of_curves(const Groups& groups) { return Curves(groups.list(0), groups.list(1), groups.offsets); }

Interval span_of_curves(const Dataset& items) {
  Interval span = {HUGE_VAL, -HUGE_VAL};
  std::vector<Entry> points;
  for (const Batch& batch : items.batches) {
    for (std::int64_t item = 0; item < batch.size(); ++item) {
      load_entries(batch, item, points);
      for (const Entry& point : points)
        span = {std::min(span.lower, point.position), std::max(span.upper, point.position)};
    }
  }
  return span;
}

/// Gives each curve that stops short of an end of the span a point there, with its nearest value.
void hold_ends(Dataset& items, const Interval& span, const ReadContext& context) {
  const auto held = std::make_shared<Groups>();
  held->lists.resize(2);
  std::int64_t short_curves = 0;
  std::vector<Entry> points;
  for (const Batch& batch : items.batches) {
    for (std::int64_t item = 0; item < batch.size(); ++item) {
      load_entries(batch, item, points);
      const Entry first = *std::min_element(points.begin(), points.end());
      const Entry last = *std::max_element(points.begin(), points.end());
      if (first.position > span.lower) points.insert(points.begin(), {span.lower, first.value});
      if (last.position < span.upper) points.push_back({span.upper, last.value});
      if (first.position > span.lower || last.position < span.upper) ++short_curves;
      for (const Entry& point : points) {
        *held->lists[0].extend(1) = point.value;
        *held->lists[1].extend(1) = point.position;
      }
      held->offsets.push_back(held->offsets.back() + std::ssize(points));
    }
  }
  if (short_curves == 0) return;
  context.note(fmt::format("held the ends of {} constant, to reach from {} to {}",
                           counted(short_curves, "curve"), span.lower, span.upper));
  items.batches = {view_of_curves(*held)};
  items.storage = {held};
}

Dataset read_curves_as_written(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  if (!options.positions.empty())
    return read_positioned_rows(inputs, "curve point", make_batch<Curves>, options, context);
  const bool is_long = options.x || !options.value.empty();
  if (is_long && options.by_column) {
    refuse_other_options(options, "curves in columns", {"--x", "--columns", "--min-samples"});
  } else if (is_long) {
    refuse_other_options(options, "long curves", {"--x", "--value", "--min-samples"});
  } else {
    refuse_other_options(options, "wide curves", {"--columns", "--min-samples"});
  }
  if (inputs.are_arrays()) return curves_of_arrays(inputs, options, context);
  return ragged_items(
      is_long ? read_long_curves(inputs, options, context) : read_wide_curves(inputs, options, context),
      "curve point", options, context, view_of_curves);
}

}  // namespace

Dataset read_curves(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  Dataset items = read_curves_as_written(inputs, options, context);
  if (options.holds_ends)
    hold_ends(items, options.needed_span ? *options.needed_span : span_of_curves(items), context);
  return items;
}

}  // namespace flsh::io
