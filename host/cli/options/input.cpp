#include "cli/options/input.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "cli/options/values.hpp"
#include "cli/terminal/console.hpp"
#include "io/items/kind.hpp"
#include "io/items/number_files.hpp"
#include "io/table/records.hpp"
#include "io/text/number.hpp"

namespace flsh::cli {
namespace {

std::vector<std::string> column_list(const Arguments& arguments, std::string_view option) {
  std::vector<std::string> columns;
  for (const std::string& list : arguments.all(option)) {
    for (std::string& column : io::split_list(list)) {
      if (column.empty()) throw_bad_value(option, "names or numbers of columns", list);
      columns.push_back(std::move(column));
    }
  }
  return columns;
}

std::optional<bool> yes_or_no(const Arguments& arguments, std::string_view option) {
  const std::optional<std::string> text = arguments.one(option);
  return text ? std::optional(parse_choice(option, *text, {"yes", "no"}) == 0) : std::nullopt;
}

io::Condition parse_condition(const std::string& text) {
  const std::size_t equals = text.find('=');
  if (equals == 0 || equals == text.npos) throw_bad_value("--where", "COL=TEXT", text);
  return {text.substr(0, equals), text.substr(equals + 1)};
}

std::vector<double> parse_positions(const std::string& text, bool are_edges) {
  const std::vector<std::string> cells = io::split_list(text);
  if (cells.size() == 1) return io::read_positions(text, console_context(1));
  std::vector<double> positions;
  positions.reserve(cells.size());
  for (const std::string& cell : cells) {
    // A bin may reach infinity in the items where it is empty. The library refuses the others.
    double edge = 0;
    const bool is_open = are_edges && io::parse_number(cell, {}, edge) == io::NumberStatus::infinite;
    positions.push_back(is_open ? (cell.starts_with('-') ? -HUGE_VAL : HUGE_VAL)
                                : parse_real("--positions", cell));
  }
  return positions;
}

/// A character as itself, or by a name that needs no quoting in a shell.
std::optional<char> parse_character(std::string_view text) {
  constexpr std::array<std::pair<std::string_view, char>, 9> kNames = {{{"tab", '\t'},
                                                                        {"\\t", '\t'},
                                                                        {"space", ' '},
                                                                        {"spaces", ' '},
                                                                        {"comma", ','},
                                                                        {"semicolon", ';'},
                                                                        {"pipe", '|'},
                                                                        {"point", '.'},
                                                                        {"dot", '.'}}};
  for (const auto& [name, character] : kNames) {
    if (text == name) return character;
  }
  return text.size() == 1 ? std::optional(text[0]) : std::nullopt;
}

io::DateStyle parse_date_style(std::string_view text) {
  using enum io::DateStyle;
  constexpr std::array<std::pair<std::string_view, io::DateStyle>, 5> kNames = {
      {{"year-first", year_first},
       {"day-first", day_first},
       {"month-first", month_first},
       {"unix", unix_time},
       {"spreadsheet", spreadsheet}}};
  for (const auto& [name, style] : kNames) {
    if (text == name) return style;
  }
  throw_bad_value("--dates", "day-first, month-first, year-first, unix or spreadsheet", text);
}

std::string describe_kinds() {
  const std::vector<std::string_view> models = io::model_names();
  return fmt::format(
      "What a row of a wide table or array holds: vectors, samples (the default under a w metric), "
      "histograms, quantiles, curves, points, grid-values, sets (of tokens), bits, indicators (bits, as "
      "the set of their ones), or the parameters of a model: {} or {}",
      fmt::join(models.begin(), models.end() - 1, ", "), models.back());
}

}  // namespace

OptionGroup input_group() {
  static const std::string kinds = describe_kinds();
  constexpr auto kMany = Option::Count::many;
  return {
      "Input (a column or field is a name or, failing that, a number from 1)",
      {{"INPUT", "FILE",
        "Tables, JSON Lines, word vectors, or .npy, .fvecs, .ivecs or .bvecs files, which may be gzipped; - "
        "is standard input",
        kMany},
       {"--by", "COLS",
        "The columns whose cells name an item (its key), with commas between them. time:1h puts a column of "
        "times in buckets of s, min, h, "
        "d, w, mo or y",
        kMany},
       {"--by-file", "",
        "Start each key with the name of its file; without --by, a long table is one item a file"},
       {"--by-column", "",
        "Each column is an item, named by its header; --x, --bin or --level names the column that they "
        "share"},
       {"--value", "COLS",
        "Long table: the column of values; the rows of one key make an item. Several columns make points. "
        "Under jaccard the values are tokens",
        kMany},
       {"--weight", "COL", "Long table: the weight of each sample or point, or the mass of each bin"},
       {"--bin", "COL[,COL]",
        "Histograms, with --weight: a column of bands (0-4, 65+) or of lower edges, or two columns of edges",
        kMany},
       {"--level", "COL",
        "Quantile tables, with --value: the level of each value, as a fraction or a percentage"},
       {"--x", "COL",
        "Curves, with --value: the x of each value. A time that --by puts in buckets counts in seconds from "
        "its bucket's start"},
       {"--hold-ends", "",
        "Curves that stop short of the domain keep their first and last values up to its ends"},
       {"--text", "COL",
        "The column of texts. Each is compared by the set of its shingles, or runs of words"},
       {"--columns", "A:B", "Wide table: the columns of one item a row; by default all but the keys", kMany},
       {"--ignore-names", "",
        "Take the columns of values by position, even if an index, a spec or an earlier file names them "
        "otherwise"},
       {"--kind", "KIND", kinds},
       {"--params", "COLS", "The columns of a model's parameters, in its order", kMany},
       {"--positions", "LIST|FILE",
        "The bins' edges, the levels or the abscissas that all rows share, where no header gives them"},
       {"--bands", "RULE", "Whether a band such as 0-4 takes in 4: inclusive or exclusive; mostly detected"},
       {"--where", "COL=TEXT", "Keep the rows that match; may be repeated", kMany},
       {"--min-samples", "N",
        "Skip items that have fewer samples, bins, quantiles, points or distinct tokens"},
       {"--skip-bad", "", "Count and skip unreadable rows and bad items instead of stopping"}}};
}

OptionGroup dialect_group() {
  return {"How tables were saved (detected unless given)",
          {{"--header", "yes|no", "Whether the first row names the columns"},
           {"--delimiter", "CHAR",
            "What parts the cells: a character, tab, space for aligned columns, or none for whole lines"},
           {"--quotes", "yes|no", "Whether double quotes enclose cells, or are text like any other"},
           {"--comments", "yes|no", "Whether lines that start with # are comments, or rows"},
           {"--decimal", ".|,", "The decimal mark"},
           {"--dates", "STYLE",
            "For times that can be read two ways: day-first, month-first, year-first (20240131), unix, or "
            "spreadsheet (a count of days)"},
           {"--encoding", "NAME", "Such as windows-1251 or shift_jis"}}};
}

io::Dialect read_dialect(const Arguments& arguments) {
  io::Dialect dialect;
  dialect.header = yes_or_no(arguments, "--header");
  dialect.quotes = yes_or_no(arguments, "--quotes");
  dialect.comments = yes_or_no(arguments, "--comments");
  if (const auto text = arguments.one("--delimiter")) {
    dialect.delimiter = text == "none" ? io::kNoDelimiter : parse_character(*text);
    if (text != "none" && (!dialect.delimiter || !io::can_delimit(*dialect.delimiter))) {
      throw_bad_value("--delimiter", "tab, space, none or one character that is not part of a number", *text);
    }
  }
  if (const auto text = arguments.one("--decimal")) {
    dialect.decimal = parse_character(*text);
    const char mark = dialect.decimal.value_or(0);
    if (mark != '.' && mark != ',') throw_bad_value("--decimal", "a point or a comma", *text);
  }
  if (const auto text = arguments.one("--dates")) dialect.dates = parse_date_style(*text);
  dialect.encoding = arguments.one("--encoding");
  return dialect;
}

io::InputOptions read_input_options(const Arguments& arguments) {
  io::InputOptions options;
  options.kind = arguments.one("--kind").value_or("");
  options.by = column_list(arguments, "--by");
  options.by_file = arguments.has("--by-file");
  options.by_column = arguments.has("--by-column");
  options.holds_ends = arguments.has("--hold-ends");
  options.value = column_list(arguments, "--value");
  options.weight = arguments.one("--weight");
  options.bin = column_list(arguments, "--bin");
  options.level = arguments.one("--level");
  options.x = arguments.one("--x");
  options.text = arguments.one("--text");
  if (const auto text = arguments.one("--positions"))
    options.positions = parse_positions(*text, options.kind == "histograms");
  if (const auto text = arguments.one("--bands"))
    options.ranges_are_inclusive = parse_choice("--bands", *text, {"inclusive", "exclusive"}) == 0;
  options.params = column_list(arguments, "--params");
  options.columns = column_list(arguments, "--columns");
  for (const std::string& text : arguments.all("--where")) options.where.push_back(parse_condition(text));
  if (const auto text = arguments.one("--min-samples")) {
    options.min_samples = parse_integer<std::int64_t>("--min-samples", *text, 0);
  }
  options.skip_bad = arguments.has("--skip-bad");
  options.ignores_names = arguments.has("--ignore-names");
  options.dialect = read_dialect(arguments);
  return options;
}

io::InputOptions read_input_options(const Arguments& arguments, const Arguments& typed) {
  io::InputOptions options = read_input_options(arguments);
  for (const OptionGroup& group : {input_group(), dialect_group()}) {
    for (const Option& option : group.options) {
      if (arguments.has(option.name()) && !typed.has(option.name()))
        options.remembered.emplace(option.name());
    }
  }
  return options;
}

void suit_input_to_spec(io::InputOptions& options, const Spec& spec, bool is_domain_open) {
  if (!spec.nodes.empty()) {
    const auto [lowest, highest] = std::ranges::minmax(spec.nodes);
    options.needed_span = {lowest, highest};
  } else if (!spec.domain.empty() && !is_domain_open) {
    options.needed_span = spec.domain[0];
  }
  options.domain = spec.domain.empty() ? std::nullopt : std::optional(spec.domain[0]);
  if (spec.metric.kind() == Metric::Kind::hamming) options.bit_length = spec.dim;
  if (options.text && spec.shingle.empty())
    throw UsageError("the spec is for sets of tokens, with no shingle, so it does not suit --text");
  if (!options.text && !spec.shingle.empty())
    throw UsageError(fmt::format("the shingle {} is for text; name its column with --text", spec.shingle));
  if (options.text) options.shingling = spec;
}

io::ReadContext console_context(int threads) {
  return {.threads = threads,
          .note = say,
          .progress = [](const std::string& file, std::int64_t done, std::int64_t total) {
            show_progress("reading " + file, done, total);
          }};
}

}  // namespace flsh::cli
