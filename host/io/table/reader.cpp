#include "io/table/reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "base/ordered_work.hpp"
#include "flsh/error.hpp"
#include "io/json/rows.hpp"
#include "io/limits.hpp"
#include "io/text/message.hpp"

namespace flsh::io {
namespace {

/// One thread reads at a time, and it cannot feed more parsers than this.
constexpr int kMostParsingThreads = 32;

/// Cuts an input into blocks of whole records.
class BlockCutter {
 public:
  enum class Result : std::uint8_t { block, too_long, end };

  BlockCutter(Input& input, const Schema& schema, std::size_t block_bytes)
      : input_(input), schema_(schema), block_bytes_(block_bytes) {}

  Result next(PaddedText& block) {
    std::size_t size = rest_.size();
    rest_.copy(block.resize(size), size);
    rest_.clear();
    for (;;) {
      const std::size_t wanted = std::min(std::max(block_bytes_, size), limits::kLineBytes + 2 - size);
      const std::size_t count = input_.read(block.resize(size + wanted) + size, wanted);
      size += count;
      block.resize(size);
      if (count < wanted) return size == 0 ? Result::end : Result::block;
      if (const std::size_t whole = whole_records_size(block.view(), schema_.delimiter); whole > 0) {
        rest_ = block.view().substr(whole);
        block.resize(whole);
        return Result::block;
      }
      if (size > limits::kLineBytes) return Result::too_long;
    }
  }

 private:
  Input& input_;
  const Schema& schema_;
  std::size_t block_bytes_;
  std::string rest_;
};

/// Adds up the reports of a file's blocks, in order, and so gives their remarks line numbers.
class FileReport {
 public:
  FileReport(const std::string& file, std::int64_t lines_above, std::vector<TimeStyles>& time_styles)
      : file_(file), lines_(lines_above), time_styles_(time_styles) {}

  void add(const BlockReport& block) {
    if (block.error) throw DataError(located(block.error));
    if (bad_row_.empty()) bad_row_ = located(block.bad_row);
    if (legacy_text_.empty()) legacy_text_ = located(block.legacy_text);
    if (marked_row_.empty()) marked_row_ = located(block.marked_row);
    if (missing_word_.empty()) missing_word_ = located(block.missing_word);
    if (formatted_token_.empty()) formatted_token_ = located(block.formatted_token);
    if (block.rows > 0) totals_ = located(block.totals);
    for (const TimeRemark& time : block.times) time_styles_[time.key].emplace(time.style, located(time.cell));
    bad_rows_ += block.bad_rows;
    comments_ += block.comments;
    blank_rows_ += block.blank_rows;
    lines_ += block.lines;
  }

  void tell(const ColumnRequest& request, const ReadContext& context) const {
    // A blank row may have been meant as an empty set.
    if (blank_rows_ > 0 && request.reads_words() && request.keys.empty()) {
      context.note(fmt::format("{}: skipped {}; blank rows are no items, and get no numbers", file_,
                               counted(blank_rows_, "blank row")));
    }
    if (bad_rows_ > 0)
      context.note(fmt::format("skipped {}, from {}", counted(bad_rows_, "bad row"), bad_row_));
    if (comments_ > 0) {
      context.note(fmt::format("{}: skipped {} among the rows", file_, counted(comments_, "comment line")));
    }
    for (const std::string& remark : {legacy_text_, marked_row_, missing_word_, formatted_token_, totals_}) {
      if (!remark.empty()) context.note(remark);
    }
  }

 private:
  std::string located(const std::optional<Remark>& remark) const {
    return remark ? fmt::format("{}, line {}{}", file_, lines_ + remark->lines_before + 1, remark->text) : "";
  }

  const std::string& file_;
  std::int64_t lines_;
  std::vector<TimeStyles>& time_styles_;
  std::int64_t bad_rows_ = 0;
  std::int64_t comments_ = 0;
  std::int64_t blank_rows_ = 0;
  std::string bad_row_;
  std::string legacy_text_;
  std::string marked_row_;
  std::string missing_word_;
  std::string formatted_token_;
  std::string totals_;
};

/// Throws DataError for the doubts that no single cell shows: only some times have a zone, or every number
/// may as well be a date.
void require_one_reading(const TimeStyles& first) {
  using enum TimeStyle;
  if (first.contains(unix_time_or_date) && !first.contains(unix_time)) {
    throw DataError(
        first.at(unix_time_or_date) +
        " can be read two ways, as a Unix time or as a date; give --dates unix, --dates year-first "
        "for such as 20240131, or --dates spreadsheet for a count of days");
  }
  const TimeStyle absolute = first.contains(zoned) ? zoned : unix_time;
  if (first.contains(local) && first.contains(absolute)) {
    throw DataError(fmt::format(
        "{} can be read two ways, as UTC or as local time, since others have a zone ({}); give every time a "
        "zone, or none",
        first.at(local), first.at(absolute)));
  }
}

/// On its own cache lines, since the ends of its lists move with every row.
struct alignas(128) BlockSlot {
  PaddedText text;
  bool is_first = false;
  BlockReport report;
  RowBlock block;
};

}  // namespace

void TableReader::read(Input& input) {
  std::optional<Schema> schema = read_schema(input, options_.dialect, request_, context_);
  if (!schema) return context_.note(fmt::format("{} is empty", input.name()));
  order_.arrange(*schema, input.name());
  if (first_schema_) {
    require_same_columns(*schema, input.name());
  } else {
    first_schema_ = schema;
    first_file_ = input.name();
  }
  sink_.begin(*schema, input.name(), counts_.all);
  time_styles_.resize(schema->selection.keys.size());
  read_rows(input, *schema);
  for (const TimeStyles& styles : time_styles_) require_one_reading(styles);
}

void TableReader::require_same_columns(const Schema& schema, const std::string& file) const {
  const Selection& first = first_schema_->selection;
  const Selection& next = schema.selection;
  // Rows of words or of arrays may differ in length, so the files may too.
  const bool rows_vary =
      request_.reads_words() || (request_.is_wide && (first_schema_->has_arrays || schema.has_arrays));
  if (!rows_vary && first.fields.size() != next.fields.size()) {
    throw DataError(fmt::format("{} has {} of values, but {} has {}", file,
                                counted(std::ssize(next.fields), "column"), first_file_,
                                first.fields.size()));
  }
  // Numbers and ranges go by position, which is wrong for a file whose columns have moved.
  const auto require_unmoved = [&](std::size_t was, std::size_t is) {
    const std::string_view name = first_schema_->columns.name(was);
    if (name == schema.columns.name(is)) return;
    const std::vector<std::size_t> places = schema.columns.named(name);
    if (places.empty() || std::ranges::find(places, is) != places.end()) return;
    throw DataError(fmt::format("{} is column {} of {} but column {} of {}; list the columns by name",
                                excerpt(name), was + 1, first_file_, places[0] + 1, file));
  };
  for (std::size_t i = 0; i < first.keys.size(); ++i) require_unmoved(first.keys[i], next.keys[i]);
  // All the other columns make the same samples, tokens or labelled bins, in whatever order they come.
  const bool is_unordered = request_.is_wide && request_.takes_other_columns() && !request_.fields[0].meaning;
  if (options_.ignores_names || is_unordered) return;
  // Each look-up scans the whole header, so only the first columns are checked. A move shows in them too.
  constexpr std::size_t kMostChecked = 1000;
  const std::size_t checked = std::min({first.fields.size(), next.fields.size(), kMostChecked});
  for (std::size_t i = 0; i < checked; ++i) require_unmoved(first.fields[i].column, next.fields[i].column);
}

void TableReader::read_rows(Input& input, const Schema& schema) {
  const int threads = schema.is_small ? 1 : std::min(context_.threads, kMostParsingThreads);
  std::vector<BlockSlot> slots(2 * static_cast<std::size_t>(threads) - 1);
  BlockCutter cutter(input, schema, context_.block_bytes);
  FileReport report(input.name(), schema.lines_above, time_styles_);
  bool is_first = true;
  bool has_stopped = false;

  Pipeline pipeline;
  pipeline.slots = slots.size();
  pipeline.fetch = [&](std::size_t index) {
    if (has_stopped) return false;
    BlockSlot& slot = slots[index];
    const BlockCutter::Result result = cutter.next(slot.text);
    slot.is_first = std::exchange(is_first, false);
    slot.report = {};
    has_stopped = result == BlockCutter::Result::too_long;
    if (has_stopped) {
      slot.report.error = {
          0, fmt::format(": the line is longer than the limit of {} MiB{}", limits::kLineBytes >> 20,
                         schema.is_json() ? "" : ", or a quote is never closed")};
    }
    return result != BlockCutter::Result::end;
  };
  pipeline.work = [&](std::size_t index) {
    BlockSlot& slot = slots[index];
    if (slot.report.error) return;
    slot.report = (schema.is_json() ? parse_json_rows : parse_rows)(slot.text, schema, options_.skip_bad,
                                                                    slot.is_first, slot.block.rows);
    if (!slot.report.error) sink_.prepare(slot.block);
  };
  pipeline.commit = [&](std::size_t index) {
    BlockSlot& slot = slots[index];
    report.add(slot.report);
    slot.block.rows_before = counts_.all;
    sink_.append(slot.block);
    counts_.all += slot.report.rows;
    counts_.bad += slot.report.bad_rows;
    counts_.filtered += slot.report.filtered_rows;
    counts_.missing_words += slot.report.missing_words;
    context_.progress(input.name(), input.stored_position(), input.stored_size());
  };
  run_pipeline(threads, pipeline);
  report.tell(request_, context_);
}

}  // namespace flsh::io
