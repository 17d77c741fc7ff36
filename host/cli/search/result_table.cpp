#include "cli/search/result_table.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <iterator>
#include <set>

#include "cli/destination.hpp"
#include "cli/options/unused.hpp"
#include "cli/options/values.hpp"
#include "cli/terminal/console.hpp"
#include "io/output/descriptor.hpp"
#include "io/text/key.hpp"
#include "request/keys/index_keys.hpp"

namespace flsh::cli {

std::vector<Option> result_options() {
  return {{"--exact", "", "Miss nothing: give what comparing with every item would. It may be slower"},
          {"--effort", "X", "Search this many times as hard as the index was tuned to (default 1)"},
          {"-o,--output", "FILE", "Write the CSV here instead of to standard output"}};
}

SearchOptions read_search_options(const Arguments& arguments) {
  const std::string effort = arguments.one("--effort").value_or("1");
  // One run makes many searches, each of which would give the same warnings.
  static const WarningSink warn =
      [said = std::set<std::string, std::less<>>()](std::string_view message) mutable {
        if (said.emplace(message).second) say_warning(message);
      };
  return {.exact = arguments.has("--exact"),
          .effort = parse_positive("--effort", effort),
          .warn = &warn,
          .ignore_names = arguments.has("--ignore-names")};
}

void warn_of_unused_effort(const Arguments& arguments, const Index& index) {
  if (!arguments.has("--effort")) return;
  const std::string reason = request::why_effort_is_unused(index, arguments.has("--exact"));
  if (!reason.empty()) warn_if_given(arguments, {"--effort"}, reason);
}

void require_possible_radius(double radius, const Index& index) {
  if (radius < 0 && index.spec().metric.kind() != Metric::Kind::inner_product)
    throw_bad_value("--within", "a distance of 0 or more", fmt::to_string(radius));
}

ResultTable::ResultTable(const Arguments& arguments, const std::vector<std::string>& sources)
    : path_(arguments.one("--output").value_or("-")) {
  if (path_ == "-") {
    is_terminal_ = terminal_width(STDOUT_FILENO) > 0;
    return;
  }
  if (!io::folded(path_).ends_with(".csv")) throw_bad_value("-o", "a name that ends in .csv", path_);
  refuse_overwriting(sources, path_);
  file_ = &files_.add(path_);
}

void ResultTable::begin(const std::vector<std::string>& left_columns, bool has_rank,
                        const std::vector<std::string>& right_columns, const Index& index) {
  has_rank_ = has_rank;
  const std::vector<std::string> header =
      request::result_columns(left_columns, has_rank, right_columns, index);
  if (!index.keeps_items())
    say("this index dropped its items, so its distances are embedded ones, not true ones");
  text_ = io::key_as_csv(io::key_of_cells(header)) + '\n';
  page_ = {header};
}

void ResultTable::add(std::string_view left_key, std::int64_t rank, std::string_view right_key,
                      double distance) {
  ++rows_;
  if (is_terminal_) {
    std::vector<std::string>& row = page_.emplace_back();
    for (const std::string_view cell : io::cells_of_key(left_key)) row.emplace_back(cell);
    if (has_rank_) row.push_back(fmt::to_string(rank));
    for (const std::string_view cell : io::cells_of_key(right_key)) row.emplace_back(cell);
    row.resize(page_.front().size() - 1);
    row.push_back(fmt::format("{:#.7g}", distance));
  } else {
    io::append_csv_key(text_, left_key);
    if (has_rank_) fmt::format_to(std::back_inserter(text_), ",{}", rank);
    text_ += ',';
    io::append_csv_key(text_, right_key);
    fmt::format_to(std::back_inserter(text_), ",{}\n", distance);
  }
  constexpr std::size_t kPageRows = 1000;
  constexpr std::size_t kBufferBytes = 1U << 16;
  if (page_.size() > kPageRows || text_.size() > kBufferBytes) flush();
}

void ResultTable::flush() {
  if (is_terminal_) {
    // Each page is aligned by itself, under a header of its own.
    clear_progress();
    io::write_standard_output(align_table(page_, page_.front().size() - 1, SIZE_MAX));
    page_.resize(1);
  } else if (file_ != nullptr) {
    file_->write(text_);
  } else {
    io::write_standard_output(text_);
  }
  text_.clear();
}

void ResultTable::show(std::int64_t done, std::int64_t total) {
  if (!is_terminal_) flush();
  show_progress("searching", done, total);
}

void ResultTable::finish() {
  if (!is_terminal_ || page_.size() > 1 || rows_ == 0) flush();
  clear_progress();
  if (file_ == nullptr) return;
  files_.commit();
  say(fmt::format("wrote {} to {}", io::counted(rows_, "row"), path_));
}

}  // namespace flsh::cli
