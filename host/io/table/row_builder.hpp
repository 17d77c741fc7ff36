#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "io/table/rows.hpp"
#include "io/text/key.hpp"
#include "io/text/number.hpp"

namespace flsh::io {

/// Gives cells their meaning, whatever format they came from, and gathers a block's rows and its report.
class RowBuilder {
 public:
  /// Clears the rows. `is_first` says that the data starts in this block.
  RowBuilder(const Schema& schema, bool skip_bad, bool is_first, bool is_all_ascii, Rows& rows);

  BlockReport& report() { return report_; }

  /// The cells give the key and meet the filters. They must last until end_row().
  void begin_row(std::span<const std::string_view> cells, std::int64_t lines_before) {
    cells_ = cells;
    lines_before_ = lines_before;
    numbers_before_ = rows_.numbers.size();
  }

  bool passes_filters() { return selection_.filters.empty() || matches_filters(); }

  /// Returns false if it has rejected the row.
  bool add_cell(const Field& field, std::string_view text, const NumberFormat& format) {
    if (field.rule > CellRule::weight) [[unlikely]] {
      return add_special_cell(field, text, format);
    }
    double value = 0;
    const NumberStatus status = parse_number(text, format, value);
    if (status == NumberStatus::missing && field.rule != CellRule::number) {
      value = NAN;
    } else if (status != NumberStatus::ok || (field.rule == CellRule::weight && value < 0)) [[unlikely]] {
      reject_number(field, text, status);
      return false;
    }
    rows_.numbers.push_back(value);
    return true;
  }

  /// Adds valid UTF-8 as a token, or as a text's shingles. Only its separate accents are changed.
  void add_exact_text(CellRule rule, std::string_view text);

  /// Counts the row, and keeps it if it `is_good` and has a key. Returns whether it did.
  bool end_row(bool is_good) {
    const bool is_kept = is_good && (selection_.keys.empty() || add_key());
    if (is_kept) [[likely]] {
      rows_.places.push_back(static_cast<std::uint32_t>(report_.rows));
    } else {
      rows_.numbers.resize(numbers_before_);
    }
    if (rows_vary_) end_varying_row(is_kept);
    ++report_.rows;
    return is_kept;
  }

  /// `text` follows the line's number.
  void reject(Severity severity, std::string text) {
    reject(severity, std::move(text), /*may_be_note=*/severity != Severity::doubt);
  }
  void reject(Severity severity, std::string text, bool may_be_note);

  std::string_view cell(std::size_t column) const { return column < cells_.size() ? cells_[column] : ""; }

 private:
  bool is_plain_key_cell(std::string_view text) const {
    return has_plain_ends(text) && (is_all_ascii_ || is_ascii(text));
  }

  bool add_key() {
    const std::string_view first = cell(selection_.keys[0]);
    if (!has_one_plain_key_ || !is_plain_key_cell(first)) return add_composed_key();
    set_key(first);
    return true;
  }

  void set_key(std::string_view key) {
    if (rows_.keys.size() == 0 || rows_.keys[rows_.keys.size() - 1] != key) rows_.start_key(key);
  }

  bool matches_filters();
  bool add_composed_key();
  bool append_bucket_to_key(std::size_t key, const Period& period);
  void append_cell_to_key(std::size_t column, std::string_view text);
  void check_decoding(Decoding decoding, std::size_t column, std::string_view text);

  bool add_special_cell(const Field& field, std::string_view text, const NumberFormat& format);
  void add_written_text(const Field& field, std::string_view text);
  void add_words(CellRule rule, std::string_view text);
  bool add_bits(const Field& field, std::string_view text);
  bool add_time(const Field& field, std::string_view text);
  void end_varying_row(bool is_kept);

  // In row_faults.cpp.
  void reject_time(std::size_t column, TimeStatus status);
  void reject_unreadable(const Field& field, std::string_view text);
  void reject_number(const Field& field, std::string_view text, NumberStatus status);
  std::string advice_on_text() const;
  std::string place_of(std::size_t column, std::string_view text) const;
  Remark remark(std::string text) const { return {lines_before_, std::move(text)}; }

  const Schema& schema_;
  const Selection& selection_;
  bool skip_bad_;
  bool is_first_;
  bool is_all_ascii_;
  bool has_one_plain_key_;
  bool rows_vary_;
  Rows& rows_;
  BlockReport report_;

  // The row at hand.
  std::span<const std::string_view> cells_;
  std::int64_t lines_before_ = 0;
  std::size_t numbers_before_ = 0;
  std::size_t words_before_ = 0;
  std::int64_t missing_words_ = 0;
  /// Scratch for a key, a token or a text.
  std::string key_;

  /// The last time bucket, which the next row mostly shares.
  std::int64_t bucket_start_ = 0;
  std::string bucket_;
};

}  // namespace flsh::io
