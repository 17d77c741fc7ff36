#include "io/table/column_order.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "io/text/message.hpp"
#include "io/text/number.hpp"

namespace flsh::io {
namespace {

/// The names of the first request's columns, if their order matters.
ColumnNames ordered_names(const Schema& schema) {
  const std::vector<FieldRequest>& requests = schema.request->fields;
  if (requests.empty() || !requests[0].meaning || !schema.columns.has_names()) return {};
  ColumnNames found = {.meaning = *requests[0].meaning};
  // Each further request, such as that for the weights of points, is for one column.
  for (std::size_t i = 0; i + requests.size() <= schema.selection.fields.size(); ++i)
    found.names.emplace_back(schema.columns.name(schema.selection.fields[i].column));
  const bool are_abscissas =
      requests[0].numbers_are_abscissas &&
      std::ranges::any_of(found.names, [](const std::string& name) { return is_number(name); });
  return found.names.size() < 2 || are_abscissas ? ColumnNames() : found;
}

}  // namespace

std::string meaning_of_columns(std::string_view kind, std::span<const double> positions) {
  return fmt::format("{} at {}", kind, fmt::join(positions, ","));
}

std::string describe_difference(const ColumnNames& known, std::string_view known_from,
                                const ColumnNames& later, std::size_t place) {
  const auto name_in = [place](const ColumnNames& columns) {
    return place < columns.names.size() ? excerpt(columns.names[place]) : "no column";
  };
  return fmt::format("{} stands where {} has {}", name_in(later), known_from, name_in(known));
}

void tell_of_numbered_columns(const Schema& schema, const ReadContext& context) {
  for (const std::string& reference : schema.request->references()) {
    const std::size_t number = parse_plain_integer<std::size_t>(reference).value_or(0);
    if (number == 0 || !schema.columns.named(reference).empty()) continue;
    const std::string_view name = schema.columns.name(number - 1);
    if (!name.empty()) context.see_numbered_column(reference, name);
  }
}

ColumnOrder::ColumnOrder(const InputOptions& options, const ReadContext& context)
    : context_(context),
      ignores_names_(options.ignores_names),
      known_(options.known_columns),
      known_from_(options.known_columns_from) {}

void ColumnOrder::arrange(Schema& schema, const std::string& file) {
  const ColumnNames found = ordered_names(schema);
  if (ignores_names_ || found.names.empty()) return;
  if (known_.names.empty() || known_.meaning != found.meaning) {
    known_ = found;
    known_from_ = file;
  }
  if (names_.names.empty()) names_ = known_;
  const ColumnMatch match = match_columns(known_, found);
  if (match.first_difference && !std::exchange(has_warned_, true)) {
    context_.warn(
        fmt::format("the columns of {} have other names ({}), so they go by position; if that is right, give "
                    "--ignore-names",
                    file, describe_difference(known_, known_from_, found, *match.first_difference)));
  }
  if (match.order.empty()) return;
  const std::vector<Field> as_found = schema.selection.fields;
  for (std::size_t i = 0; i < match.order.size(); ++i) schema.selection.fields[i] = as_found[match.order[i]];
  if (std::exchange(has_told_of_order_, true)) return;
  context_.note(fmt::format(
      "{} has the columns of {} in another order; matched them by name (--ignore-names goes by position)",
      file, known_from_));
}

}  // namespace flsh::io
