#include "io/table/row_shapes.hpp"

#include <algorithm>
#include <vector>

#include "io/text/affixes.hpp"
#include "io/text/level.hpp"

namespace flsh::io {

bool is_top_of_percentiles(const Schema& schema, std::span<const std::string_view> cells) {
  const Selection& selection = schema.selection;
  const std::size_t lacking = cells.size();
  if (lacking + 1 != schema.fewest_cells || std::ranges::count(selection.keys, lacking) > 0 ||
      std::ranges::count(selection.fields, lacking, &Field::column) > 0 ||
      std::ranges::count(selection.filters, lacking, &Filter::column) > 0) {
    return false;
  }
  const auto field = std::ranges::find(selection.fields, CellRule::level, &Field::rule);
  const std::vector<std::size_t> levels =
      field != selection.fields.end() ? std::vector{field->column} : schema.columns.named("Percentile");
  Level level;
  return !levels.empty() && levels[0] < lacking &&
         parse_level(cells[levels[0]], schema.numbers.format, level) == NumberStatus::ok &&
         (level.number == 1 || level.number == 100);
}

bool is_likely_comment(const Schema& schema, std::string_view first_cell) {
  // Any line at all has the cells of a set's row, or of a list of plain lines.
  const ColumnRequest& request = *schema.request;
  if (request.has_ragged_rows() || (schema.columns.count() == 1 && !schema.columns.has_names())) return true;
  if (request.reads_texts() && schema.selection.fields[0].column == 0) return false;
  if (schema.starts_with_comment) return true;
  // A row that was commented out has a number, a date or a known key behind its mark.
  const std::string_view rest =
      first_cell.substr(std::min(first_cell.find_first_not_of("# "), first_cell.size()));
  return !rest.empty() && (is_digit(rest[0]) || is_number(rest) || schema.first_cells.contains(rest));
}

bool is_rows_without_quoting(const Schema& schema, std::string_view record) {
  if (schema.columns.count() < 2) return false;
  const PaddedText text(record);
  for (RecordScanner scanner(text, schema.delimiter.without_quotes().without_comments()); scanner.next();) {
    if (scanner.cells().size() != schema.columns.count()) return false;
  }
  return true;
}

}  // namespace flsh::io
