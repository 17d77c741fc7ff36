#include "io/table/file_report.hpp"

#include <fmt/format.h>

#include <array>
#include <cstddef>

#include "flsh/error.hpp"
#include "io/limits.hpp"
#include "io/text/message.hpp"

namespace flsh::io {
namespace {

/// The kinds of remark of which a file's first is kept.
constexpr std::array kFirstRemarks = {
    &BlockReport::bad_row,        &BlockReport::lost_data,      &BlockReport::legacy_text,
    &BlockReport::marked_row,     &BlockReport::comment_as_row, &BlockReport::row_as_comment,
    &BlockReport::swallowed_rows, &BlockReport::missing_word,   &BlockReport::formatted_token};

void keep_earlier(std::optional<Remark>& kept, const Remark& remark) {
  if (!kept || remark.lines_before < kept->lines_before) kept = remark;
}

}  // namespace

std::string FileReport::located(const Remark& remark) const {
  return fmt::format("{}, line {}{}", file_, remark.lines_before + 1, remark.text);
}

void FileReport::stop_at(const BadRow& row) const {
  throw DataError(located(row.fault) +
                  (row.severity == Severity::bad_row ? "; --skip-bad skips such rows" : ""));
}

void FileReport::add(const BlockReport& block) {
  take_possible_notes(block);
  if (block.error) stop_at({in_file(block.error->fault), block.error->severity});
  for (const auto kind : kFirstRemarks) {
    if (const std::optional<Remark>& remark = block.*kind) keep_earlier(first_.*kind, in_file(*remark));
  }
  if (const std::optional<EmptyRow>& row = block.empty_row; row && !first_.empty_row)
    first_.empty_row = {lines_ + row->lines_before, rows_ + row->rows_before, row->is_bare};
  if (block.rows > 0) first_.totals = block.totals ? std::optional(in_file(*block.totals)) : std::nullopt;
  for (const TimeRemark& time : block.times)
    time_styles_[time.key].emplace(time.style, located(in_file(time.cell)));
  rows_ += block.rows;
  bad_rows_ += block.bad_rows;
  comments_ += block.comments;
  lines_ += block.lines;
}

void FileReport::take_possible_notes(const BlockReport& block) {
  std::int64_t next_place = 0;
  for (const PossibleNote& note : block.possible_notes) {
    if (note.place > next_place) count_notes_as_bad_rows();
    next_place = note.place + 1;
    notes_.push_back(note);
    notes_.back().row.fault = in_file(note.row.fault);
    if (notes_.front().look != NoteLook::evident || notes_.size() > limits::kFootnotes)
      count_notes_as_bad_rows();
  }
  if (block.rows > next_place) count_notes_as_bad_rows();
}

void FileReport::count_notes_as_bad_rows() {
  for (const PossibleNote& note : notes_) {
    if (note.row.stops_run(skip_bad_)) stop_at(note.row);
    keep_earlier(first_.bad_row, note.row.fault);
    if (note.row.severity == Severity::lost_data) keep_earlier(first_.lost_data, note.row.fault);
    ++bad_rows_;
  }
  notes_.clear();
}

void FileReport::finish(const ReadContext& context, Warnings& warnings) {
  // Notes need a table above them.
  if (footnotes() == rows_) count_notes_as_bad_rows();
  check_claimed_rows(warnings);
  tell_of_bad_rows(context, warnings);
  if (comments_ > 0)
    context.note(fmt::format("{}: skipped {} among the rows", file_, counted(comments_, "comment line")));
  if (!notes_.empty()) {
    context.note(fmt::format("{}: skipped {} below the table, from line {}: {}", file_,
                             counted(footnotes(), "note"), notes_[0].row.fault.lines_before + 1,
                             notes_[0].start));
  }
  for (const std::optional<Remark>& remark :
       {first_.legacy_text, first_.marked_row, first_.missing_word, first_.formatted_token, first_.totals}) {
    if (remark) context.note(located(*remark));
  }
  const auto warn = [&](Misreading about, const std::optional<Remark>& remark) {
    if (remark) warnings.give({about, located(*remark)});
  };
  warn(Misreading::comment_as_row, first_.comment_as_row);
  warn(Misreading::row_as_comment, first_.row_as_comment);
  warn(Misreading::swallowed_rows, first_.swallowed_rows);
}

void FileReport::check_claimed_rows(Warnings& warnings) const {
  const std::int64_t claimed = schema_.claimed_rows.value_or(rows_);
  if (claimed == rows_) return;
  const std::string counts = fmt::format("its first line claims {}, but it holds {}",
                                         counted(claimed, "vector"), with_commas(rows_));
  if (claimed > rows_ && !skip_bad_) {
    throw DataError(
        fmt::format("{} is cut short: {}; if it was cut on purpose, correct that line", file_, counts));
  }
  warnings.give({Misreading::wrong_row_count, fmt::format("{}: {}", file_, counts)});
}

void FileReport::tell_of_bad_rows(const ReadContext& context, Warnings& warnings) const {
  if (!first_.bad_row) return;
  const std::string skipped =
      fmt::format("skipped {}, from {}", counted(bad_rows_, "bad row"), located(*first_.bad_row));
  if (!first_.lost_data) return context.note(skipped);
  const bool is_first = first_.lost_data->lines_before == first_.bad_row->lines_before;
  const std::string warning =
      "the items lack data that could not be read: " + (is_first ? skipped : located(*first_.lost_data));
  if (!warnings.give({Misreading::skipped_data, warning}) || !is_first) context.note(skipped);
}

std::optional<Warning> FileReport::empty_row_warning(bool has_later_rows) const {
  const std::optional<EmptyRow>& row = first_.empty_row;
  if (!row) return std::nullopt;
  // Many files end in an empty line, which was never meant as a row.
  const bool is_last = row->rows_before >= rows_ - footnotes();
  if (is_last && (!has_later_rows || row->is_bare)) return std::nullopt;
  return Warning{
      Misreading::empty_row,
      fmt::format("{}, line {}: skipped a blank row, which gets no number, so the numbers of later "
                  "rows shift; to name items by a key instead, give --by",
                  file_, row->lines_before + 1)};
}

}  // namespace flsh::io
