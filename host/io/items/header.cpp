#include "io/items/header.hpp"

#include <fmt/format.h>

#include "flsh/error.hpp"
#include "io/table/labels.hpp"

namespace flsh::io {

std::vector<double> header_labels(const Schema& schema, const std::string& file, CellRule rule) {
  if (!schema.columns.has_names())
    throw UsageError(fmt::format("{} needs a header that gives each column {}", file, wanted_in_cell(rule)));
  std::vector<double> numbers;
  for (const Field& field : schema.selection.fields) {
    const NumberStatus status =
        append_label(rule, schema.columns.name(field.column), schema.numbers.format, numbers);
    if (status == NumberStatus::ok) continue;
    const std::string name = fmt::format("{}: the name of {}", file, schema.columns.describe(field.column));
    if (status == NumberStatus::ambiguous)
      throw DataError(name + " can be read two ways; name the decimal mark with --decimal . or --decimal ,");
    throw DataError(fmt::format("{} is not {}; name keys with --by, and the columns of values with --columns",
                                name, wanted_in_cell(rule)));
  }
  return numbers;
}

}  // namespace flsh::io
