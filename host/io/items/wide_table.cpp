#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "flsh/error.hpp"
#include "io/items/groups.hpp"
#include "io/items/key_index.hpp"
#include "io/table/labels.hpp"
#include "io/text/affixes.hpp"

namespace flsh::io {
namespace {

class WideTableSink : public RowSink {
 public:
  explicit WideTableSink(const WideRequest& request) : request_(request) {}

  void begin(const Schema& schema, const std::string& file, std::int64_t rows_before) override {
    groups_.names.add_file(file, rows_before);
    if (request_.see_schema) request_.see_schema(schema);
    if (schema.request->reads_words()) return;
    if (request_.labels && schema.has_arrays) {
      throw UsageError(file +
                       " holds its values in arrays, so no names say where they stand; give --positions");
    }
    fields_ = schema.selection.numbers_in_row();
    if (request_.labels) labels_ = request_.labels(schema, file);
    groups_.lists.resize(1 + labels_.size() / fields_);
  }

  void append(RowBlock& block) override {
    const Rows& rows = block.rows;
    for (std::size_t key = 0; key < rows.keys.size(); ++key) {
      for (std::size_t row = rows.key_starts[key]; row < rows.key_end(key); ++row)
        keys_.push_back(rows.keys[key]);
    }
    for (std::size_t row = 0; row < rows.size() && rows.keys.size() == 0; ++row)
      groups_.names.add_row(groups_.size() + static_cast<std::int64_t>(row),
                            block.rows_before + rows.places[row]);
    if (groups_.lists.empty()) return append_words(rows);
    append_numbers(rows);
    append_labels(rows.size());
  }

  Groups finish(std::vector<std::string> key_columns) && {
    groups_.names.set_keys(std::move(key_columns), std::move(keys_));
    return std::move(groups_);
  }

 private:
  void append_words(const Rows& rows) {
    const std::int64_t before = groups_.offsets.back();
    std::copy(rows.words.begin(), rows.words.end(), groups_.words.extend(rows.words.size()));
    for (const std::size_t end : rows.ends)
      groups_.offsets.push_back(before + static_cast<std::int64_t>(end));
  }

  void append_numbers(const Rows& rows) {
    PagedVector<double>& list = groups_.lists[0];
    double* out = list.extend(rows.numbers.size());
    const double* first = rows.numbers.data();
    for (std::size_t row = 0; row < rows.size(); ++row) {
      const double* const last = rows.ends.empty() ? first + fields_ : rows.numbers.data() + rows.ends[row];
      out = std::remove_copy_if(std::exchange(first, last), last, out,
                                [&](double number) { return std::isnan(number) && labels_.empty(); });
      groups_.offsets.push_back(out - list.data());
    }
    groups_.missing += static_cast<std::int64_t>(list.size()) - groups_.offsets.back();
    list.resize(static_cast<std::size_t>(groups_.offsets.back()));
  }

  void append_labels(std::size_t rows) {
    const std::size_t parts = groups_.lists.size() - 1;
    for (std::size_t part = 0; part < parts; ++part) {
      double* out = groups_.lists[1 + part].extend(rows * fields_);
      for (std::size_t row = 0; row < rows; ++row) {
        for (std::size_t field = 0; field < fields_; ++field) *out++ = labels_[field * parts + part];
      }
    }
  }

  const WideRequest& request_;
  std::vector<double> labels_;
  std::size_t fields_ = 0;
  Groups groups_;
  KeyList keys_;
};

}  // namespace

std::vector<double> header_labels(CellRule rule, const Schema& schema, const std::string& file) {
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
    if (rule == CellRule::bin_range && is_positive_infinity(schema.columns.name(field.column)))
      throw DataError(fmt::format("{} looks like the last bound of {}", name, kCumulativeCountsAdvice));
    // Leaving out a band that cannot be read would lose its mass.
    if (rule == CellRule::bin_range && std::ranges::any_of(schema.columns.name(field.column), is_digit)) {
      throw DataError(
          fmt::format("{} is not {}; if it is a key, name it with --by, and if it is a bin, give all the "
                      "bins' edges with "
                      "--positions",
                      name, wanted_in_cell(rule)));
    }
    throw DataError(fmt::format("{} is not {}; name keys with --by, and the columns of values with --columns",
                                name, wanted_in_cell(rule)));
  }
  return numbers;
}

Groups read_wide_tables(Inputs& inputs, const WideRequest& request, const InputOptions& options,
                        const ReadContext& context) {
  if (options.by_column) {
    if (request.labels)
      throw UsageError(
          "--by-column needs --x, --bin or --level for the column that says where values stand, or "
          "--positions");
    return read_column_items(inputs, request.values, {}, options, context);
  }
  ColumnRequest columns{options.by, {request.values}, options.where, request.header_use, true};
  columns.keys_start_with_file = options.by_file && !options.by.empty();
  columns.names_of_numbers = options.names_of_numbers;
  WideTableSink sink(request);
  TableReader reader(columns, options, context, sink);
  while (Input* const input = inputs.next()) reader.read(*input);
  reader.finish();
  Groups groups = std::move(sink).finish(reader.key_columns());
  groups.rows = reader.counts();
  groups.columns = reader.column_names();
  groups.missing += groups.rows.missing_words;

  if (options.by_file && !groups.names.has_keys()) groups.names.key_by_file(groups.size());
  if (const std::optional<std::int64_t> item = first_repeated_key(groups.names.keys())) {
    const std::string repeat = groups.names.describe(*item) + " is on more than one row";
    // Files of word vectors, which bring their own keys, do list a few words twice.
    if (!options.by.empty() && request.values.columns.empty() && request.header_use == HeaderUse::names) {
      throw UsageError(repeat +
                       "; give --value to gather a column's values by key, or --columns for one item a row");
    }
    context.note(repeat + "; in a wide table each row is an item of its own");
  }
  return groups;
}

}  // namespace flsh::io
