#include "cli/terminal/aligned_table.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "cli/terminal/console.hpp"
#include "io/output/descriptor.hpp"
#include "io/text/key.hpp"
#include "io/text/message.hpp"
#include "io/text/unicode.hpp"

namespace flsh::cli {
namespace {

constexpr std::string_view kColumnGap = "  ";
constexpr std::string_view kMoreColumns = "  ...";

class TerminalWriter : public io::ResultWriter {
 public:
  TerminalWriter(const io::ItemNames& names, io::ResultShape shape, std::size_t width)
      : names_(names),
        width_(width),
        columns_(std::min(shape.columns, static_cast<std::int64_t>(width) + 1)),
        table_{names.columns()} {
    for (std::int64_t column = 0; column < columns_; ++column) {
      table_[0].push_back(fmt::format("{}{}", io::column_prefix(shape.type), column));
    }
  }

  void write(const ArrayView& rows, std::span<const std::int64_t> items) override {
    for (std::int64_t row = 0; row < std::min(rows.rows, kMostRows - items_); ++row) {
      const std::string key = names_.key(items[row]);
      const std::vector<std::string_view> cells = io::cells_of_key(key);
      std::vector<std::string>& line = table_.emplace_back(cells.begin(), cells.end());
      for (std::int64_t column = 0; column < columns_; ++column) {
        io::append_element(line.emplace_back(), rows, row, column);
      }
    }
    items_ += rows.rows;
  }

  void finish() override {
    clear_progress();
    const std::string text = align_table(table_, names_.columns().size(), width_);
    io::write_standard_output(text);
    if (items_ > kMostRows) {
      say(fmt::format("these are the first {} of {}; give -o or a pipe for all", kMostRows,
                      io::counted(items_, "item")));
    } else if (text.ends_with("...\n")) {
      say("these are the columns that fit; give -o or a pipe for all");
    }
  }

 private:
  static constexpr std::int64_t kMostRows = 40;

  const io::ItemNames& names_;
  std::size_t width_;
  std::int64_t columns_;
  TextTable table_;
  std::int64_t items_ = 0;
};

/// At least one column of numbers is shown, however narrow the terminal.
std::size_t columns_that_fit(const std::vector<std::size_t>& widths, std::size_t text_columns,
                             std::size_t width) {
  std::size_t used = 0;
  for (std::size_t column = 0; column < widths.size(); ++column) {
    used += widths[column] + (column > 0 ? kColumnGap.size() : 0);
    if (column > text_columns && used + (column + 1 < widths.size() ? kMoreColumns.size() : 0) > width)
      return column;
  }
  return widths.size();
}

}  // namespace

std::string align_table(TextTable rows, std::size_t text_columns, std::size_t width) {
  std::vector<std::size_t> widths(rows.front().size());
  for (std::vector<std::string>& row : rows) {
    for (std::size_t column = 0; column < widths.size(); ++column) {
      row[column] = io::printable(row[column]);
      widths[column] = std::max(widths[column], io::display_width(row[column]));
    }
  }
  const std::size_t shown = columns_that_fit(widths, text_columns, width);
  std::string text;
  for (const std::vector<std::string>& row : rows) {
    for (std::size_t column = 0; column < shown; ++column) {
      const std::size_t padding = widths[column] - io::display_width(row[column]);
      if (column > 0) text += kColumnGap;
      if (column >= text_columns) text.append(padding, ' ');
      text += row[column];
      if (column < text_columns && column + 1 < shown) text.append(padding, ' ');
    }
    if (shown < widths.size()) text += kMoreColumns;
    text += '\n';
  }
  return text;
}

std::unique_ptr<io::ResultWriter> make_terminal_writer(const io::ItemNames& names, io::ResultShape shape,
                                                       std::size_t width) {
  return std::make_unique<TerminalWriter>(names, shape, width);
}

}  // namespace flsh::cli
