#include "io/table/records.hpp"

#include <algorithm>

#include "io/limits.hpp"
#include "io/text/affixes.hpp"
#include "io/text/eight_bytes.hpp"

namespace flsh::io {
namespace {

constexpr std::size_t kNpos = std::string_view::npos;
constexpr std::size_t kPaddingBytes = 16;

bool is_line_end(char byte) { return byte == '\n' || byte == '\r'; }
bool is_blank(char byte) { return byte == ' ' || byte == '\t'; }

/// The quote that closes a cell whose text starts at `from`, or npos.
std::size_t closing_quote(std::string_view text, std::size_t from) {
  for (std::size_t quote = text.find('"', from); quote != kNpos; quote = text.find('"', quote + 2)) {
    if (quote + 1 == text.size() || text[quote + 1] != '"') return quote;
  }
  return kNpos;
}

bool ends_spaced_cell(const char* at, Delimiter delimiter) {
  if (*at == ' ') return delimiter.spaces == 1 || is_blank(at[1]) || is_line_end(at[1]);
  return *at == '\t' || is_line_end(*at);
}

/// Whether a scanner that is outside quotes would be at the start of a cell after `before`, part of a record.
bool is_at_cell_start(std::string_view before, Delimiter delimiter) {
  int blanks = 0;
  for (; !before.empty(); before.remove_suffix(1)) {
    const char byte = before.back();
    if (!delimiter.is_spaces() && byte == delimiter.byte) return true;
    if (!is_blank(byte)) return false;
    if (delimiter.is_spaces() && (byte == '\t' || ++blanks == delimiter.spaces)) return true;
  }
  return true;
}

}  // namespace

char* PaddedText::resize(std::size_t size) {
  // Rules out an overflow of the sum below, for which GCC 14 would warn of a write before the buffer.
  if (size > bytes_.max_size() - kPaddingBytes) throw std::bad_alloc();
  if (bytes_.size() < size + kPaddingBytes) bytes_.resize(size + kPaddingBytes);
  std::fill_n(bytes_.data() + size, kPaddingBytes, '\n');
  size_ = size;
  return bytes_.data();
}

RecordScanner::RecordScanner(const PaddedText& text, Delimiter delimiter)
    : begin_(text.view().data()),
      end_(begin_ + text.view().size()),
      delimiter_(delimiter),
      at_(begin_),
      start_(begin_),
      stop_(begin_) {}

std::size_t RecordScanner::bytes_read() const {
  return static_cast<std::size_t>(std::min(at_, end_) - begin_);
}

inline void RecordScanner::add_cell(const char* first, const char* last) {
  if (cell_count_ == cells_.size() && !make_room()) return;
  cells_[cell_count_++] = {first, static_cast<std::size_t>(last - first)};
}

bool RecordScanner::make_room() {
  if (cells_.size() == limits::kColumns) {
    fault_ = RecordFault::too_many_cells;
    return false;
  }
  cells_.resize(std::min(2 * cells_.size() + 8, limits::kColumns));
  return true;
}

inline const char* RecordScanner::scan_delimited(const char* at) {
  for (;; ++at) {
    while (is_padding(*at)) ++at;
    const char* const first = at;
    if (*at == '"' && delimiter_.has_quotes) {
      at = scan_quoted(at);
      while (is_padding(*at)) ++at;
      if (*at != delimiter_.byte && !is_line_end(*at)) {
        fault_ = RecordFault::text_after_quote;
        at = find_line_end_or(delimiter_.byte, at);
      }
    } else {
      at = find_line_end_or(delimiter_.byte, at);
      const char* last = at;
      while (last != first && is_padding(last[-1])) --last;
      add_cell(first, last);
    }
    if (*at != delimiter_.byte) return at;
  }
}

const char* RecordScanner::scan_spaced(const char* at) {
  while (is_blank(*at)) ++at;
  do {
    const char* const first = at;
    const bool is_quoted = *at == '"' && delimiter_.has_quotes;
    if (is_quoted) {
      at = scan_quoted(at);
      if (!ends_spaced_cell(at, delimiter_)) fault_ = RecordFault::text_after_quote;
    }
    while (!ends_spaced_cell(at, delimiter_)) ++at;
    if (!is_quoted) add_cell(first, at);
    while (is_blank(*at)) ++at;
  } while (!is_line_end(*at));
  return at;
}

const char* RecordScanner::scan_quoted(const char* at) {
  const std::string_view rest(at + 1, static_cast<std::size_t>(end_ - at - 1));
  const std::size_t size = closing_quote(rest, 0);
  if (size == kNpos) {
    fault_ = RecordFault::unclosed_quote;
    add_cell(at, end_);
    return end_;
  }
  std::string_view cell = rest.substr(0, size);
  bool has_quotes = false;
  for (std::size_t i = 0; i < size; ++i) {
    if (cell[i] > '"') continue;
    has_quotes = has_quotes || cell[i] == '"';
    if (cell[i] == '\n' || (cell[i] == '\r' && rest[i + 1] != '\n')) ++lines_read_;
  }
  if (has_quotes) {
    std::string& plain = unescaped_.emplace_back();
    for (std::size_t i = 0; i < size; i += cell[i] == '"' ? 2 : 1) plain += cell[i];
    cell = plain;
  }
  while (!cell.empty() && is_blank(cell.front())) cell.remove_prefix(1);
  while (!cell.empty() && is_blank(cell.back())) cell.remove_suffix(1);
  add_cell(cell.data(), cell.data() + cell.size());
  return rest.data() + size + 1;
}

bool RecordScanner::next() {
  if (at_ >= end_) return false;
  start_ = at_;
  lines_before_ = lines_read_;
  cell_count_ = 0;
  fault_ = RecordFault::none;
  if (delimiter_.is_none()) [[unlikely]] {
    stop_ = find_line_end_or(kNoDelimiter, at_);
    const std::string_view cell = trimmed(text());
    if (*at_ != '#' || delimiter_.comments != Comments::all) add_cell(cell.data(), cell.data() + cell.size());
  } else if (*at_ == '#' && delimiter_.starts_comment({at_, 2})) [[unlikely]] {
    stop_ = std::find_if(at_, end_, is_line_end);
  } else {
    stop_ = delimiter_.is_spaces() ? scan_spaced(at_) : scan_delimited(at_);
  }
  at_ = stop_ + (stop_[0] == '\r' && stop_[1] == '\n' ? 2 : 1);
  ++lines_read_;
  return true;
}

bool Delimiter::starts_comment(std::string_view line) const {
  if (!line.starts_with('#') || comments == Comments::none) return false;
  return comments == Comments::all || line.size() == 1 || line[1] == ' ' || line[1] == '#' ||
         is_line_end(line[1]);
}

std::size_t whole_records_size(std::string_view text, Delimiter delimiter) {
  // An LF may follow a last CR, and belongs with it.
  if (text.ends_with('\r')) text.remove_suffix(1);
  if (delimiter.is_none() || !delimiter.has_quotes) return text.find_last_of("\r\n") + 1;
  // Going from quote to quote, only the last line end between two of them matters.
  std::size_t record = 0;
  for (std::size_t at = 0;;) {
    const std::size_t quote = std::min(text.find('"', at), text.size());
    std::size_t line = quote;
    while (line > at && !is_line_end(text[line - 1])) --line;
    if (line > at) record = line;
    if (quote == text.size()) return record;
    at = quote + 1;
    const std::string_view before = text.substr(record, quote - record);
    if (delimiter.starts_comment(text.substr(record)) || !is_at_cell_start(before, delimiter)) continue;
    const std::size_t closing = closing_quote(text, at);
    if (closing == kNpos) return record;
    at = closing + 1;
  }
}

std::size_t used_cells(std::span<const std::string_view> cells) {
  std::size_t count = cells.size();
  while (count > 0 && cells[count - 1].empty()) --count;
  return count;
}

bool is_decoration(std::string_view line) {
  if (line.starts_with("```") || line == "\x1A") return true;
  std::string_view footer = line.substr(std::min(line.find_first_not_of(" \t"), line.size()));
  if (take_prefix(footer, {"#[Mean ", "#[Max ", "#[Buckets "})) return trimmed(footer).starts_with('=');
  return line.find_first_not_of("-=+|: \t") == kNpos &&
         (line.find("--") != kNpos || line.find("==") != kNpos);
}

std::vector<std::string> split_list(std::string_view list) {
  // The space keeps a first name such as "# of calls" from being a comment.
  const PaddedText text(std::string(" ").append(list));
  RecordScanner scanner(text, Delimiter{});
  scanner.next();
  if (scanner.fault() != RecordFault::none || scanner.bytes_read() < text.view().size())
    return {std::string(list)};
  return {scanner.cells().begin(), scanner.cells().end()};
}

}  // namespace flsh::io
