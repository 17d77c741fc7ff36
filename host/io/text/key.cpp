#include "io/text/key.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "io/text/affixes.hpp"
#include "io/text/number.hpp"

namespace flsh::io {
namespace {

/// Leading apostrophes are passed over, so that a key which is itself '=A1 also survives the round trip.
bool needs_formula_guard(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of('\''), text.size()));
  if (text.empty()) return false;
  if (text[0] == '-') return !parse_plain_number(text);
  if (text[0] == '+') return text.starts_with("+-") || !parse_plain_number(text.substr(1));
  return std::string_view("=@\t\r\n").find(text[0]) != std::string_view::npos;
}

}  // namespace

Decoding append_key_cell(std::string& key, std::string_view cell) {
  const std::size_t start = key.size();
  const Decoding decoding = append_decoded(key, cell);
  std::string_view text = trimmed(std::string_view(key).substr(start));
  if (text.starts_with('\'') && needs_formula_guard(text)) text.remove_prefix(1);
  const auto first = static_cast<std::size_t>(text.data() - key.data());
  key.resize(first + text.size());
  key.erase(start, first - start);
  return decoding;
}

std::string key_cell(std::string_view cell) {
  std::string key;
  append_key_cell(key, cell);
  return key;
}

std::vector<std::string_view> cells_of_key(std::string_view key) {
  std::vector<std::string_view> cells;
  for (std::size_t end = key.find(kKeySeparator); end != key.npos; end = key.find(kKeySeparator)) {
    cells.push_back(key.substr(0, end));
    key.remove_prefix(end + 1);
  }
  cells.push_back(key);
  return cells;
}

std::string key_of_cells(const std::vector<std::string>& cells) {
  return fmt::to_string(fmt::join(cells, std::string_view(&kKeySeparator, 1)));
}

void append_csv_cell(std::string& out, std::string_view text) {
  // Semicolons and tabs too: a spreadsheet that splits at them would find a formula behind one.
  const bool needs_quotes = text.empty() || text[0] == '#' || text.find_first_of(",;\t\"\r\n") != text.npos;
  if (needs_quotes) out += '"';
  if (needs_formula_guard(text)) out += '\'';
  for (const char byte : text) {
    if (byte == '"') out += '"';
    out += byte;
  }
  if (needs_quotes) out += '"';
}

void append_csv_key(std::string& out, std::string_view key) {
  for (const std::string_view cell : cells_of_key(key)) {
    append_csv_cell(out, cell);
    out += ',';
  }
  out.pop_back();
}

std::string key_as_csv(std::string_view key) {
  std::string text;
  append_csv_key(text, key);
  return text;
}

}  // namespace flsh::io
