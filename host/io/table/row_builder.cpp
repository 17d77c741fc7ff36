#include "io/table/row_builder.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "flsh/tokens.hpp"
#include "io/table/labels.hpp"
#include "io/text/bits.hpp"
#include "io/text/message.hpp"

namespace flsh::io {
namespace {

/// Makes each CRLF and CR an LF, since saving a table may change the line ends within its cells too.
void unify_line_ends(std::string& text) {
  std::size_t kept = std::min(text.find('\r'), text.size());
  for (std::size_t at = kept; at < text.size(); ++at) {
    if (text[at] != '\r' || text[at + 1] != '\n') text[kept++] = text[at] == '\r' ? '\n' : text[at];
  }
  text.resize(kept);
}

/// Makes "12" of pandas' "12.0", and "-7" of one with a typeset minus sign.
void respell_integer(std::string& text) {
  std::string_view digits = text;
  const bool is_negative = take_prefix(digits, {"-", "\u2212", "\u2013"});
  take_suffix(digits, {".0", ",0"});
  if (digits.size() == text.size() || digits.empty() || (digits[0] == '0' && digits.size() > 1)) return;
  if (std::ranges::all_of(digits, is_digit)) text = (is_negative ? "-" : "") + std::string(digits);
}

/// Such as 1,234 or 1.2E+03.
bool is_formatted_number(std::string_view text) {
  if (text.empty() || !is_digit(text.back())) return false;
  const std::string_view digits = text.substr(text[0] == '-' ? 1 : 0);
  return is_digit(digits[0]) && !std::ranges::all_of(digits, is_digit) && is_number(text);
}

}  // namespace

RowBuilder::RowBuilder(const Schema& schema, bool skip_bad, bool is_first, bool is_all_ascii, Rows& rows)
    : schema_(schema),
      selection_(schema.selection),
      skip_bad_(skip_bad),
      is_first_(is_first),
      is_all_ascii_(is_all_ascii),
      has_one_plain_key_(selection_.keys.size() == 1 && !selection_.key_periods[0]),
      rows_vary_(schema.is_json() || schema.request->reads_words()),
      rows_(rows) {
  rows.numbers.clear();
  rows.words.clear();
  rows.ends.clear();
  rows.keys.clear();
  rows.key_starts.clear();
  rows.places.clear();
}

bool RowBuilder::matches_filters() {
  const bool matches = std::ranges::all_of(selection_.filters, [&](const Filter& filter) {
    key_.clear();
    append_cell_to_key(filter.column, cell(filter.column));
    return std::ranges::find(filter.texts, key_) != filter.texts.end();
  });
  if (!matches) ++report_.filtered_rows;
  return matches;
}

bool RowBuilder::add_composed_key() {
  key_.clear();
  for (std::size_t key = 0; key < selection_.keys.size(); ++key) {
    if (const std::optional<Period>& period = selection_.key_periods[key]) {
      if (!append_bucket_to_key(key, *period)) return false;
    } else {
      append_cell_to_key(selection_.keys[key], cell(selection_.keys[key]));
    }
    key_ += kKeySeparator;
  }
  key_.pop_back();
  set_key(key_);
  return true;
}

bool RowBuilder::append_bucket_to_key(std::size_t key, const Period& period) {
  const std::size_t column = selection_.keys[key];
  Time time;
  if (const TimeStatus status = parse_time(cell(column), schema_.numbers.format, time, schema_.dates);
      status != TimeStatus::ok) {
    reject_time(column, status);
    return false;
  }
  const auto is_alike = [&](const TimeRemark& seen) { return seen.key == key && seen.style == time.style; };
  if (std::ranges::none_of(report_.times, is_alike))
    report_.times.push_back({key, time.style, remark(place_of(column, cell(column)))});
  if (const std::int64_t start = period.start_of(time.seconds); bucket_.empty() || start != bucket_start_) {
    bucket_start_ = start;
    bucket_ = iso_time(start);
  }
  key_ += bucket_;
  return true;
}

void RowBuilder::append_cell_to_key(std::size_t column, std::string_view text) {
  if (is_plain_key_cell(text)) {
    key_ += text;
  } else {
    check_decoding(append_key_cell(key_, text), column, text);
  }
}

void RowBuilder::check_decoding(Decoding decoding, std::size_t column, std::string_view text) {
  if (decoding == Decoding::utf8) return;
  // A message quotes only the start of a text, so skip to a word shortly before the fault.
  constexpr std::size_t kLeadIn = 30;
  text.remove_prefix(
      text.substr(0, utf8_size(text)).rfind(' ', std::max(utf8_size(text), kLeadIn) - kLeadIn) + 1);
  if (decoding == Decoding::unknown) {
    reject(Severity::doubt,
           place_of(column, text) + " is neither UTF-8 nor Windows-1252; give the encoding with --encoding");
  } else if (!report_.legacy_text) {
    report_.legacy_text = remark(fmt::format(
        ": the text is not UTF-8, and was read as Windows-1252 ({}); if that is wrong, give --encoding",
        excerpt(decoded(text))));
  }
}

bool RowBuilder::add_special_cell(const Field& field, std::string_view text, const NumberFormat& format) {
  if (field.rule == CellRule::bits) return add_bits(field, text);
  if (field.rule == CellRule::time) return add_time(field, text);
  if (!is_label(field.rule)) {
    add_written_text(field, text);
    return true;
  }
  const NumberStatus status = append_label(field.rule, text, format, rows_.numbers);
  if (status == NumberStatus::ok || status == NumberStatus::missing) return true;
  reject_number(field, text, status);
  return false;
}

void RowBuilder::add_written_text(const Field& field, std::string_view text) {
  key_.clear();
  append_cell_to_key(field.column, text);
  if (!is_missing(key_)) {
    unify_line_ends(key_);
    if (field.rule == CellRule::token) respell_integer(key_);
    if (field.rule == CellRule::token && !report_.formatted_token && is_formatted_number(key_)) {
      report_.formatted_token =
          remark(place_of(field.column, text) +
                 " was taken as text; only an integer in plain digits is a number's token");
    }
    return add_words(field.rule, key_);
  }
  // Empty cells only fill up a short set's row.
  if (!key_.empty() || !schema_.request->is_wide) ++missing_words_;
  if (key_.empty() || report_.missing_word) return;
  report_.missing_word =
      remark(place_of(field.column, text) +
             " was taken as a missing value; only in JSON Lines is it a string like any other");
}

void RowBuilder::add_exact_text(CellRule rule, std::string_view text) {
  if (is_ascii(text)) return add_words(rule, text);
  key_.clear();
  append_decoded(key_, text);
  add_words(rule, key_);
}

void RowBuilder::add_words(CellRule rule, std::string_view text) {
  if (rule != CellRule::text) return rows_.words.push_back(token(text));
  const Spec& spec = *schema_.request->shingling;
  append_shingles(spec, text, rows_.words);
  report_.word_breaks.add(spec.shingle, text);
}

bool RowBuilder::add_time(const Field& field, std::string_view text) {
  Time time;
  if (const TimeStatus status = parse_time(text, schema_.numbers.format, time, schema_.dates);
      status != TimeStatus::ok) {
    reject_time(field.column, status);
    return false;
  }
  // If the column is in buckets of two sizes, time starts anew with either.
  std::int64_t start = INT64_MIN;
  for (std::size_t key = 0; key < selection_.keys.size(); ++key) {
    const std::optional<Period>& period = selection_.key_periods[key];
    if (period && selection_.keys[key] == field.column)
      start = std::max(start, period->start_of(time.seconds));
  }
  rows_.numbers.push_back(static_cast<double>(time.seconds - start) + time.fraction);
  return true;
}

bool RowBuilder::add_bits(const Field& field, std::string_view text) {
  const std::string_view digits = binary_digits(text);
  if (digits.empty()) {
    reject_number(field, text, is_missing(text) ? NumberStatus::missing : NumberStatus::unreadable);
    return false;
  }
  std::vector<std::uint64_t>& words = rows_.words;
  if (words.size() == words_before_) words.push_back(0);
  for (const char digit : digits) {
    const std::uint64_t place = words[words_before_]++ % 64;
    if (place == 0) words.push_back(0);
    words.back() |= std::uint64_t{digit == '1'} << place;
  }
  return true;
}

void RowBuilder::end_varying_row(bool is_kept) {
  if (is_kept) {
    words_before_ = rows_.words.size();
    rows_.ends.push_back(rows_.numbers.size() + rows_.words.size());
    report_.missing_words += missing_words_;
  }
  rows_.words.resize(words_before_);
  missing_words_ = 0;
}

}  // namespace flsh::io
