#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "flsh/error.hpp"
#include "io/items/groups.hpp"
#include "io/items/key_index.hpp"
#include "io/table/labels.hpp"
#include "io/text/key.hpp"

namespace flsh::io {
namespace {

/// Holds all the numbers of one table, row after row.
class WholeTableSink : public RowSink {
 public:
  void append(RowBlock& block) override {
    const std::vector<double>& more = block.rows.numbers;
    std::ranges::copy(more, numbers.extend(more.size()));
  }

  PagedVector<double> numbers;
};

/// A table's numbers, in which each row starts with those of its labels.
struct NumberTable {
  const double* numbers;
  std::size_t rows;
  std::size_t columns;

  double at(std::size_t row, std::size_t column) const { return numbers[row * columns + column]; }

  bool only_rises_or_falls(std::size_t column) const {
    for (std::size_t row = 2; row < rows; ++row) {
      if (!((at(row, column) - at(row - 1, column)) * (at(1, column) - at(0, column)) > 0)) return false;
    }
    return rows > 2;
  }
};

void append_column_item(const NumberTable& table, std::size_t column, std::size_t label_numbers,
                        Groups& groups) {
  for (std::size_t row = 0; row < table.rows; ++row) {
    if (label_numbers == 0 && std::isnan(table.at(row, column))) {
      ++groups.missing;
      continue;
    }
    *groups.lists[0].extend(1) = table.at(row, column);
    for (std::size_t part = 0; part < label_numbers; ++part)
      *groups.lists[1 + part].extend(1) = table.at(row, part);
  }
  groups.offsets.push_back(static_cast<std::int64_t>(groups.lists[0].size()));
}

std::string key_of_column(const Columns& columns, std::size_t column, const std::string& file, bool by_file) {
  const std::string name =
      columns.name(column).empty() ? fmt::to_string(column + 1) : std::string(columns.name(column));
  return by_file ? key_of_cells({key_cell(file), name}) : name;
}

}  // namespace

Groups read_column_items(Inputs& inputs, const FieldRequest& values, std::vector<FieldRequest> labels,
                         const InputOptions& options, const ReadContext& context) {
  const std::size_t label_columns = labels.size();
  std::size_t label_numbers = 0;
  for (const FieldRequest& label : labels) label_numbers += numbers_in_cell(label.rule);
  ColumnRequest request{{}, std::move(labels), options.where};
  request.fields.push_back({values.option, values.columns, values.rule});

  Groups groups;
  groups.lists.resize(1 + label_numbers);
  KeyList keys;
  bool doubts_first_column = label_columns == 0 && values.columns.empty();
  WholeTableSink sink;
  TableReader reader(request, options, context, sink);
  while (Input* const input = inputs.next()) {
    // The files need not have the same columns, so each is taken apart by its own schema.
    const std::optional<Schema> schema = reader.read_alone(*input);
    if (!schema) continue;
    const std::vector<Field>& fields = schema->selection.fields;
    if (fields.size() == label_columns) throw UsageError(input->name() + " has no column left for values");
    const std::size_t columns = schema->selection.numbers_in_row();
    const NumberTable table = {sink.numbers.data(), sink.numbers.size() / columns, columns};
    if (doubts_first_column && columns > 1 && table.only_rises_or_falls(0) && !table.only_rises_or_falls(1)) {
      doubts_first_column = false;
      context.warn(
          fmt::format("{}: {} is read as an item, but looks like abscissas; name it with --x, or the items "
                      "with --columns",
                      input->name(), schema->columns.describe(fields[0].column)));
    }
    for (std::size_t field = label_columns; field < fields.size(); ++field) {
      append_column_item(table, label_numbers + field - label_columns, label_numbers, groups);
      keys.push_back(key_of_column(schema->columns, fields[field].column, input->name(), options.by_file));
    }
    sink.numbers.resize(0);
  }
  reader.finish();
  groups.rows = reader.counts();
  std::vector<std::string> key_columns;
  if (options.by_file) key_columns.emplace_back(kFileColumn);
  key_columns.emplace_back("column");
  groups.names.set_keys(std::move(key_columns), std::move(keys));
  if (const std::optional<std::int64_t> item = first_repeated_key(groups.names.keys())) {
    context.warn(
        groups.names.describe(*item) + " is in more than one column, and each is an item of its own" +
        (inputs.size() > 1 && !options.by_file ? "; --by-file tells those of different files apart" : ""));
  }
  return groups;
}

}  // namespace flsh::io
