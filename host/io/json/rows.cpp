#include "io/json/rows.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/json/record.hpp"
#include "io/table/row_builder.hpp"
#include "io/text/message.hpp"
#include "io/text/unicode.hpp"

namespace flsh::io {
namespace {

class JsonRowParser {
 public:
  JsonRowParser(const Schema& schema, bool skip_bad, bool is_first, Rows& rows)
      : schema_(schema),
        selection_(schema.selection),
        builder_(schema, skip_bad, is_first, /*is_all_ascii=*/false, rows),
        found_(schema.columns.count()),
        cells_(schema.columns.count()) {}

  BlockReport parse(std::string_view text) {
    BlockReport& report = builder_.report();
    for (; !report.error && !text.empty(); ++report.lines) {
      const std::string_view line = take_line(text);
      if (!holds_record(line)) {
        report.comments += line.empty() ? 0 : 1;
        continue;
      }
      builder_.begin_row(cells_, report.lines);
      const bool is_wanted = read_record(line) && fill_cells() && builder_.passes_filters();
      builder_.end_row(is_wanted && has_usable_fields() &&
                       (takes_values_in_turn() ? add_in_turn() : add_side_by_side()));
    }
    return std::move(report);
  }

 private:
  using Shape = JsonRecord::Field::Shape;
  using Value = JsonRecord::Value;

  bool reject(std::string_view fault, Severity severity = Severity::bad_row) {
    builder_.reject(severity, fmt::format(": {}", fault));
    return false;
  }

  std::string name(std::size_t column) const { return schema_.columns.describe(column); }

  bool read_record(std::string_view line) {
    for (const std::size_t column : present_) found_[column] = nullptr;
    present_.clear();
    if (const std::string fault = record_.parse(line); !fault.empty()) {
      // Another encoding spoils every record that is not ASCII.
      return reject(fault, utf8_size(line) < line.size() ? Severity::lost_data : Severity::bad_row);
    }
    for (const JsonRecord::Field& field : record_.fields()) {
      const auto known = schema_.json_fields.find(record_.text(field.name));
      if (known == schema_.json_fields.end()) {
        if (!schema_.request->takes_other_columns() || schema_.has_arrays || field.shape == Shape::object)
          continue;
        return reject(fmt::format("the first records lack its field {}; name the fields to read with {}",
                                  excerpt(record_.text(field.name)), schema_.request->fields[0].option),
                      Severity::lost_data);
      }
      if (found_[known->second] != nullptr) return reject("the record has " + name(known->second) + " twice");
      found_[known->second] = &field;
      present_.push_back(known->second);
    }
    return true;
  }

  bool fill_cell(std::size_t column) {
    const JsonRecord::Field* const field = found_[column];
    if (field != nullptr && field->shape != Shape::single)
      return reject(name(column) + " holds an array or an object, and --by and --where take single values");
    cells_[column] = field == nullptr ? "" : record_.text(record_.values(*field)[0].text);
    return true;
  }

  bool fill_cells() {
    const auto fill_filter = [&](const Filter& filter) { return fill_cell(filter.column); };
    const auto fill_key = [&](std::size_t column) { return fill_cell(column); };
    return std::ranges::all_of(selection_.filters, fill_filter) &&
           std::ranges::all_of(selection_.keys, fill_key);
  }

  bool has_usable_fields() {
    for (const std::size_t column : selection_.keys) {
      if (found_[column] == nullptr) return reject("the record lacks " + name(column) + ", which is its key");
    }
    for (const Field& field : selection_.fields) {
      const Shape shape = shape_of(field);
      if (shape == Shape::object)
        return reject(name(field.column) + " holds an object; name a member of it, after a point");
      if (shape == Shape::nested)
        return reject(name(field.column) + " holds arrays or objects within its array, not single values");
      // Each value is matched with the name of its field.
      if (shape == Shape::array && !schema_.has_arrays && schema_.request->header_use != HeaderUse::names)
        return reject(name(field.column) + " holds an array, unlike the first records");
    }
    return true;
  }

  Shape shape_of(const Field& field) const {
    return found_[field.column] == nullptr ? Shape::single : found_[field.column]->shape;
  }

  /// An absent field is one null.
  std::span<const Value> values_of(const Field& field) const {
    static constexpr Value kNull;
    return found_[field.column] == nullptr ? std::span(&kNull, 1) : record_.values(*found_[field.column]);
  }

  bool takes_values_in_turn() const { return schema_.request->is_wide || schema_.request->reads_words(); }

  bool add_in_turn() {
    for (const Field& field : selection_.fields) {
      for (const Value& value : values_of(field)) {
        if (!add(field, value)) return false;
      }
    }
    return true;
  }

  bool add_side_by_side() {
    const Field* array = nullptr;
    for (const Field& field : selection_.fields) {
      if (shape_of(field) != Shape::array) continue;
      if (array != nullptr && values_of(field).size() != values_of(*array).size()) {
        return reject(fmt::format("{} has {}, but {} has {}", name(array->column),
                                  counted(std::ssize(values_of(*array)), "value"), name(field.column),
                                  values_of(field).size()));
      }
      array = &field;
    }
    const std::size_t entries = array == nullptr ? 1 : values_of(*array).size();
    for (std::size_t entry = 0; entry < entries; ++entry) {
      for (const Field& field : selection_.fields) {
        if (!add(field, values_of(field)[shape_of(field) == Shape::array ? entry : 0])) return false;
      }
    }
    return true;
  }

  bool add(const Field& field, const Value& value) {
    const std::string_view text = record_.text(value.text);
    if (value.type == Value::Type::null) return builder_.add_cell(field, "", {});
    if (value.type == Value::Type::literal || (field.rule != CellRule::token && field.rule != CellRule::text))
      return builder_.add_cell(field, text,
                               value.type == Value::Type::string ? schema_.numbers.format : NumberFormat());
    // JSON says itself what is missing and where a string ends, so its strings are taken as they are.
    builder_.add_exact_text(field.rule, text);
    return true;
  }

  const Schema& schema_;
  const Selection& selection_;
  RowBuilder builder_;
  JsonRecord record_;
  /// The record's field in each column, or null; and the columns that have one.
  std::vector<const JsonRecord::Field*> found_;
  std::vector<std::size_t> present_;
  /// Only those of keys and filters are filled.
  std::vector<std::string_view> cells_;
};

}  // namespace

BlockReport parse_json_rows(const PaddedText& block, const Schema& schema, bool skip_bad, bool is_first,
                            Rows& rows) {
  return JsonRowParser(schema, skip_bad, is_first, rows).parse(block.view());
}

}  // namespace flsh::io
