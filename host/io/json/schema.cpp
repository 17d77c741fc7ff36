#include <fmt/format.h>

#include <algorithm>

#include "flsh/error.hpp"
#include "io/json/record.hpp"
#include "io/json/rows.hpp"
#include "io/text/affixes.hpp"

namespace flsh::io {
namespace {

std::string_view first_record_line(std::string_view text) {
  while (!text.empty()) {
    if (const std::string_view line = take_line(text); holds_record(line)) return line;
  }
  return {};
}

void refuse_json_document(std::string_view first, const std::string& file) {
  const bool is_list = first.starts_with('[');
  const std::string_view rest = trimmed(first.substr(1));
  if (!(rest.empty() && (is_list || first == "{")) && !(is_list && rest.starts_with('{'))) return;
  throw DataError(fmt::format(
      "{} is JSON, but not JSON Lines, which has one record on each line; pipe it in through jq -c '{}'",
      file, is_list ? ".[]" : "."));
}

/// The fields of the first records, in the order in which they appear.
struct FieldSurvey {
  Schema::FieldColumns columns;
  /// For each column. The names are views of the keys of `columns`.
  std::vector<std::string_view> names;
  std::vector<bool> holds_arrays;

  FieldSurvey(std::string_view text, const std::string& file) {
    JsonRecord record;
    std::string first_fault;
    const std::size_t size = text.size();
    for (std::int64_t number = 1; !text.empty() && size - text.size() < kHeadBytes; ++number) {
      const std::string_view line = take_line(text);
      if (!holds_record(line)) continue;
      const std::string fault = record.parse(line);
      if (fault.empty()) add(record);
      if (!fault.empty() && first_fault.empty())
        first_fault = fmt::format("{}, line {}: {}", file, number, fault);
    }
    if (!columns.empty()) return;
    throw DataError(first_fault.empty() ? file + " has no field in its first records" : first_fault);
  }

  void add(const JsonRecord& record) {
    for (const JsonRecord::Field& field : record.fields()) {
      if (field.shape == JsonRecord::Field::Shape::object) continue;
      const auto [entry, is_new] = columns.emplace(record.text(field.name), columns.size());
      if (is_new) names.push_back(entry->first);
      holds_arrays.resize(columns.size());
      if (field.shape != JsonRecord::Field::Shape::single) holds_arrays[entry->second] = true;
    }
  }
};

/// If a record has an array, its other fields, such as an id, are unlikely to be more values of the item.
void take_array_alone(Schema& schema, const std::vector<bool>& holds_arrays, std::string_view option,
                      const std::string& file, const ReadContext& context) {
  std::vector<Field>& fields = schema.selection.fields;
  const bool has_others = std::erase_if(fields, [&](const Field& f) { return !holds_arrays[f.column]; }) > 0;
  const std::string first = schema.columns.describe(fields[0].column);
  if (fields.size() > 1) {
    throw UsageError(fmt::format("{} has arrays in {} and {}; name the one to read with {}", file, first,
                                 schema.columns.describe(fields[1].column), option));
  }
  if (has_others) context.note(fmt::format("{}: took the values from the array in {} alone", file, first));
}

}  // namespace

bool is_json(std::string_view head, std::string_view file) {
  const std::string_view line = first_record_line(head);
  std::string_view rest = line;
  if (!take_prefix(rest, {"{", "["})) return false;
  rest = trimmed(rest);
  if (rest.empty() || take_prefix(rest, {"\"", "'", "{"})) return true;
  // A table too may start with a bracket: a bin such as [0,5), or a key such as {3F25-04E0}.
  take_suffix(file, {".gz"});
  return take_suffix(file, {".jsonl", ".ndjson", ".json"}) || JsonRecord().parse(line).empty();
}

Schema json_schema(const Head& head, const Dialect& dialect, const ColumnRequest& request,
                   const std::string& file, const ReadContext& context) {
  refuse_json_document(first_record_line(head.text.view()), file);
  const FieldSurvey survey(head.text.view(), file);
  Schema schema(Columns(survey.names, survey.names.size(), /*are_fields=*/true), request, head);
  schema.delimiter = {kNoDelimiter};
  schema.dates = dialect.dates;
  schema.json_fields = survey.columns;
  if (dialect.decimal) schema.numbers = {{*dialect.decimal, true, true}, true};
  schema.selection = select_columns(request, schema.columns, file);
  const std::vector<Field>& fields = schema.selection.fields;
  schema.has_arrays =
      std::ranges::any_of(fields, [&](const Field& f) { return survey.holds_arrays[f.column]; });
  if (!request.takes_other_columns()) return schema;
  if (fields.empty()) throw UsageError(fmt::format("{} has no field left for values", file));
  if (schema.has_arrays)
    take_array_alone(schema, survey.holds_arrays, request.fields[0].option, file, context);
  return schema;
}

}  // namespace flsh::io
