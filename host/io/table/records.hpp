#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace flsh::io {

inline constexpr char kNoDelimiter = '\n';

/// Which of the lines that start with # are comments.
enum class Comments : std::uint8_t {
  /// Those that start with "# " or "##", or are just "#". "#general" may be a key.
  evident,
  all,
  none,
};

/// How lines are split into cells.
struct Delimiter {
  char byte = ',';
  /// If `byte` is a space: how many in a row end a cell. With 2, a cell may hold single spaces.
  int spaces = 1;
  /// If false, a quote is a character like any other.
  bool has_quotes = true;
  Comments comments = Comments::evident;

  bool is_spaces() const { return byte == ' '; }
  /// Each line is then one cell, and quotes and comments are text like any other.
  bool is_none() const { return byte == kNoDelimiter; }

  bool starts_comment(std::string_view line) const;

  Delimiter without_quotes() const { return {byte, spaces, false, comments}; }
  Delimiter without_comments() const { return {byte, spaces, has_quotes, Comments::none}; }
};

/// Whether a byte could part cells without being taken for a quote, a line end or part of a number.
inline bool can_delimit(char byte) {
  const auto code = static_cast<unsigned char>(byte);
  return code > 0 && code < 0x80 &&
         std::string_view("\"\r\n0123456789.+-eE").find(byte) == std::string_view::npos;
}

/// Text with line ends behind it, so that a scanner may read a word at a time and never check for the end.
class PaddedText {
 public:
  PaddedText() { resize(0); }
  explicit PaddedText(std::string_view text) { text.copy(resize(text.size()), text.size()); }

  std::string_view view() const { return {bytes_.data(), size_}; }

  /// Keeps the text up to `size`, and returns its start.
  char* resize(std::size_t size);

 private:
  std::vector<char> bytes_;
  std::size_t size_ = 0;
};

enum class RecordFault : std::uint8_t { none, text_after_quote, unclosed_quote, too_many_cells };

/// Splits text into records: lines, but for line ends within quotes. Any of LF, CR and CRLF ends a line.
/// A quote is special only at the start of a cell. Cells come trimmed and unquoted, and stay valid for as
/// long as the text and the scanner.
class RecordScanner {
 public:
  RecordScanner(const PaddedText& text, Delimiter delimiter);

  /// Moves to the next record, or returns false.
  bool next();

  /// Passes over whole records that were read in another way.
  void skip(std::size_t bytes, std::int64_t lines) {
    at_ += bytes;
    lines_read_ += lines;
  }

  /// A comment has none. Any other record has at least one.
  std::span<const std::string_view> cells() const { return {cells_.data(), cell_count_}; }
  RecordFault fault() const { return fault_; }

  /// The record as written, without its line end.
  std::string_view text() const { return {start_, static_cast<std::size_t>(stop_ - start_)}; }

  /// The lines before this record, and the lines and bytes up to the next.
  std::int64_t lines_before() const { return lines_before_; }
  std::int64_t lines_read() const { return lines_read_; }
  std::size_t bytes_read() const;

 private:
  const char* scan_delimited(const char* at);
  const char* scan_spaced(const char* at);
  const char* scan_quoted(const char* at);
  bool is_padding(char byte) const {
    return static_cast<unsigned char>(byte) <= ' ' && (byte == ' ' || byte == '\t') &&
           byte != delimiter_.byte;
  }
  void add_cell(const char* first, const char* last);
  bool make_room();

  const char* begin_;
  const char* end_;
  Delimiter delimiter_;
  const char* at_;
  const char* start_;
  const char* stop_;
  std::vector<std::string_view> cells_;
  std::size_t cell_count_ = 0;
  /// Cells that held doubled quotes.
  std::deque<std::string> unescaped_;
  RecordFault fault_ = RecordFault::none;
  std::int64_t lines_before_ = 0;
  std::int64_t lines_read_ = 0;
};

/// The size of the whole records at the start of text that more text will follow; 0 if there is none.
std::size_t whole_records_size(std::string_view text, Delimiter delimiter);

/// The number of cells up to the last that is not empty.
std::size_t used_cells(std::span<const std::string_view> cells);

/// Whether a line only decorates a table: a rule of dashes, a Markdown fence, or HdrHistogram's footer.
bool is_decoration(std::string_view line);

/// The cells of one line with commas between them, as an option lists columns.
std::vector<std::string> split_list(std::string_view list);

}  // namespace flsh::io
