#include "io/table/reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "base/ordered_work.hpp"
#include "flsh/error.hpp"
#include "io/json/rows.hpp"
#include "io/limits.hpp"
#include "io/text/key.hpp"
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

/// Puts a cell before each key of the rows, or makes it their key.
void prefix_keys(const std::string& cell, Rows& rows) {
  const KeyList keys = std::exchange(rows.keys, {});
  for (std::size_t key = 0; key < keys.size(); ++key)
    rows.keys.push_back((cell + kKeySeparator).append(keys[key]));
  if (keys.size() > 0 || rows.size() == 0) return;
  rows.keys.push_back(cell);
  rows.key_starts = {0};
}

/// On its own cache lines, since the ends of its lists move with every row.
struct alignas(128) BlockSlot {
  PaddedText text;
  bool is_first = false;
  BlockReport report;
  RowBlock block;
};

}  // namespace

std::optional<Schema> TableReader::read(Input& input, bool is_alone) {
  std::optional<Schema> schema = read_schema(input, options_.dialect, request_, context_);
  if (!schema) {
    context_.note(fmt::format("{} is empty", input.name()));
    return schema;
  }
  for (const Warning& warning : schema->warnings) warnings_.give(warning);
  has_table_ = has_table_ || !schema->is_json();
  has_used_encoding_ = has_used_encoding_ || !schema->overrides_encoding;
  order_.arrange(*schema, input.name());
  if (!first_schema_) {
    first_schema_ = schema;
    first_file_ = input.name();
    tell_of_numbered_columns(*schema, context_);
  } else if (!is_alone) {
    require_same_columns(*schema, input.name());
  }
  sink_.begin(*schema, input.name(), counts_.all);
  time_styles_.resize(schema->selection.keys.size());
  read_rows(input, *schema);
  for (const TimeStyles& styles : time_styles_) require_one_reading(styles);
  return schema;
}

void TableReader::finish() const {
  if (!first_schema_) return;
  if (request_.reads_texts()) {
    const std::string warning = word_breaks_.warning(
        request_.shingling->shingle, "make the codes or the index with --shingle chars:N, such as chars:3");
    if (!warning.empty()) context_.warn(warning);
  }
  const auto warn = [&](bool is_unused, std::string_view option, std::string_view reason) {
    if (is_unused) warn_of_unused(option, reason, options_, context_);
  };
  const Dialect& dialect = options_.dialect;
  constexpr std::string_view kOnlyJson = "the input is JSON Lines";
  warn(dialect.header && !has_table_, "--header", kOnlyJson);
  warn(dialect.delimiter && !has_table_, "--delimiter", kOnlyJson);
  warn(dialect.quotes && !has_table_, "--quotes", kOnlyJson);
  warn(dialect.comments && !has_table_, "--comments", kOnlyJson);
  warn(dialect.header == true && first_schema_->claimed_rows, "--header",
       "word vectors have no row of names");
  warn(dialect.quotes == true && dialect.delimiter == kNoDelimiter, "--quotes", "whole lines are read");
  const bool has_times =
      std::ranges::any_of(first_schema_->selection.key_periods,
                          [](const std::optional<Period>& period) { return period.has_value(); });
  warn(dialect.dates != DateStyle::unknown && !has_times, "--dates",
       "no column is read as times; --by time:1d does that");
  warn(dialect.decimal && request_.reads_words() && !has_times, "--decimal",
       "tokens, texts and bits are not read as numbers");
  warn(!has_used_encoding_, "--encoding", "a byte-order mark gives another encoding");
}

std::vector<std::string> TableReader::key_columns() const {
  std::vector<std::string> names;
  if (!first_schema_) return names;
  if (request_.keys_start_with_file) names.emplace_back(kFileColumn);
  const std::vector<std::string>& own = first_schema_->selection.key_names;
  names.insert(names.end(), own.begin(), own.end());
  return names;
}

void TableReader::require_same_columns(const Schema& schema, const std::string& file) const {
  const Selection& first = first_schema_->selection;
  const Selection& next = schema.selection;
  if (first.keys.size() != next.keys.size()) {
    throw UsageError(
        fmt::format("only one of {} and {} is a file of word vectors; name the keys of both with --by",
                    first_file_, file));
  }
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
  FileReport report(input.name(), schema, options_.skip_bad, time_styles_);
  const std::string file_key = key_cell(input.name());
  const std::int64_t rows_before = counts_.all;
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
          {0, fmt::format(": the line is longer than the limit of {} MiB{}", limits::kLineBytes >> 20,
                          schema.is_json() ? "" : ", or a quote is never closed")},
          Severity::doubt};
    }
    return result != BlockCutter::Result::end;
  };
  pipeline.work = [&](std::size_t index) {
    BlockSlot& slot = slots[index];
    if (slot.report.error) return;
    slot.report = (schema.is_json() ? parse_json_rows : parse_rows)(slot.text, schema, options_.skip_bad,
                                                                    slot.is_first, slot.block.rows);
    if (slot.report.error) return;
    if (request_.keys_start_with_file) prefix_keys(file_key, slot.block.rows);
    sink_.prepare(slot.block);
  };
  pipeline.commit = [&](std::size_t index) {
    BlockSlot& slot = slots[index];
    report.add(slot.report);
    slot.block.rows_before = counts_.all;
    sink_.append(slot.block);
    counts_.all += slot.report.rows;
    word_breaks_.add(slot.report.word_breaks);
    counts_.filtered += slot.report.filtered_rows;
    counts_.missing_words += slot.report.missing_words;
    context_.progress(input.name(), input.stored_position(), input.stored_size());
  };
  run_pipeline(threads, pipeline);
  report.finish(context_, warnings_);
  // Under --skip-bad a note keeps its number as any skipped row does, so the rows of later files keep theirs.
  counts_.bad += report.bad_rows() + (options_.skip_bad ? report.footnotes() : 0);
  if (!options_.skip_bad) counts_.all -= report.footnotes();
  if (counts_.all == rows_before) {
    if (options_.by_file) context_.note(input.name() + " has no rows, so it gives no item");
    return;
  }
  const bool numbers_rows = schema.selection.keys.empty() && !request_.keys_start_with_file &&
                            (request_.is_wide || request_.reads_texts());
  if (!numbers_rows) return;
  for (const std::optional<Warning>& warning : {earlier_empty_row_, report.empty_row_warning(false)}) {
    if (warning) warnings_.give(*warning);
  }
  earlier_empty_row_ = report.empty_row_warning(true);
}

}  // namespace flsh::io
