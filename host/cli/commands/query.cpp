#include <fmt/format.h>

#include <algorithm>
#include <functional>

#include "cli/command.hpp"
#include "cli/options/device.hpp"
#include "cli/options/input.hpp"
#include "cli/options/spec.hpp"
#include "cli/options/values.hpp"
#include "cli/search/good_items.hpp"
#include "cli/search/recall_meter.hpp"
#include "cli/search/remembered_options.hpp"
#include "cli/search/result_table.hpp"
#include "cli/search/typed_keys.hpp"
#include "cli/terminal/console.hpp"

namespace flsh::cli {
namespace {

struct Question {
  std::int64_t k;
  std::optional<double> radius;
  /// With -k as well, a radius only cuts the k nearest short.
  bool is_by_radius;
  SearchOptions options;
  /// Null unless the recall is to be measured.
  RecallMeter* meter;
};

Question read_question(const Arguments& arguments, RecallMeter& meter) {
  const std::optional<std::string> radius = arguments.one("--within");
  return {parse_integer<std::int64_t>("-k", arguments.one("-k").value_or("10"), 1),
          radius ? std::optional(parse_real("--within", *radius)) : std::nullopt,
          radius && !arguments.has("-k"), read_search_options(arguments),
          arguments.has("--measure-recall") ? &meter : nullptr};
}

void require_spec_of(const Index& index, const Arguments& arguments) {
  const SpecOptions asked(arguments);
  if (asked.metric() != nullptr && *asked.metric() != index.spec().metric) {
    throw UsageError(fmt::format("the query's metric is {}, but the index's is {}", asked.metric()->name(),
                                 index.spec().metric.name()));
  }
  if (!arguments.has("--spec")) return;
  // The method decides how many codes there are.
  io::Input file(arguments.all("--spec").back());
  Spec spec = load_spec(file);
  spec.hashes = index.spec().hashes;
  spec.key_size = index.spec().key_size;
  require_same(spec, index.spec());
}

class QueryPrinter {
 public:
  QueryPrinter(const Question& question, const IndexKeys& keys, ResultTable& table, std::int64_t total)
      : question_(question),
        radius_(question.radius.value_or(INFINITY)),
        keys_(keys),
        table_(table),
        total_(total) {}

  /// Answers the next `count` queries, calling search(first, count, options) for a run of them at a time.
  /// key_of() takes a query's number among all that this printer has seen.
  void print(std::int64_t count,
             const std::function<Neighbors(std::int64_t, std::int64_t, const SearchOptions&)>& search,
             const std::function<std::string(std::int64_t)>& key_of) {
    for (std::int64_t first = 0; first < count;) {
      const std::int64_t run = std::min(at_once_, count - first);
      const Neighbors found = search(first, run, question_.options);
      if (question_.meter != nullptr) question_.meter->add(found, search(first, run, {.exact = true}));
      for (std::int64_t query = 0; query < run; ++query) {
        const std::string key = key_of(done_++);
        for (std::int64_t i = found.offsets[query];
             i < found.offsets[query + 1] && found.distances[i] <= radius_; ++i) {
          table_.add(key, i - found.offsets[query] + 1, keys_.key(found.ids[i]), found.distances[i]);
        }
      }
      first += run;
      table_.show(done_, total_);
      // Runs stay short where queries find much, so that memory stays bounded.
      at_once_ = std::clamp(found.ids.size() > kManyNeighbors ? at_once_ / 2 : at_once_ * 2, kShortestRun,
                            kLongestRun);
    }
  }

 private:
  static constexpr std::int64_t kShortestRun = 16;
  static constexpr std::int64_t kLongestRun = 4096;
  static constexpr std::size_t kManyNeighbors = 1U << 18;

  const Question& question_;
  double radius_;
  const IndexKeys& keys_;
  ResultTable& table_;
  std::int64_t total_;
  std::int64_t done_ = 0;
  std::int64_t at_once_ = kShortestRun;
};

void query_by_id(const Index& index, const Arguments& arguments, const Question& question,
                 ResultTable& table) {
  const IndexKeys keys(index);
  std::vector<std::int64_t> ids = find_typed_keys(keys, arguments.all("--id"));
  if (arguments.has("--all")) {
    index.verify();
    for (std::int64_t id = 0; id < index.next_id(); ++id) {
      if (index.contains(id)) ids.push_back(id);
    }
  }
  Arguments of_keys;
  of_keys.set("--where", arguments.all("--where"));
  select_by_key(keys, read_input_options(of_keys).where, ids);
  warn_of_unused_input_options(arguments, "the queries are items of the index, and no input is read",
                               "--where");
  table.begin(keys.columns(), true, keys.columns(), index);
  const auto search = [&](std::int64_t first, std::int64_t count, const SearchOptions& options) {
    const std::vector<std::int64_t> some(ids.begin() + first, ids.begin() + first + count);
    return question.is_by_radius ? index.search_within_by_id(some, *question.radius, options)
                                 : index.search_by_id(some, question.k, options);
  };
  QueryPrinter(question, keys, table, std::ssize(ids))
      .print(std::ssize(ids), search, [&](std::int64_t query) { return keys.key(ids[query]); });
}

void query_by_input(const Index& index, const Arguments& arguments, const Question& question,
                    ResultTable& table) {
  const GoodItems items = read_items_for(index, arguments, Role::query);
  const IndexKeys keys(index);
  table.begin(items.all.names.columns(), true, keys.columns(), index);
  QueryPrinter printer(question, keys, table, std::ssize(items.places));
  for (const Batch& batch : items.batches) {
    const auto search = [&](std::int64_t first, std::int64_t count, const SearchOptions& options) {
      const Batch some = batch.slice(first, count);
      return question.is_by_radius ? index.search_within(some, *question.radius, options)
                                   : index.search(some, question.k, options);
    };
    printer.print(batch.size(), search,
                  [&](std::int64_t query) { return items.all.names.key(items.places[query]); });
  }
}

void run_query(const Arguments& arguments) {
  const std::optional<std::string> path = arguments.one("INDEX");
  if (!path) throw UsageError("name an index; see flsh query --help");
  if (arguments.has("INPUT") + arguments.has("--id") + arguments.has("--all") != 1) {
    throw UsageError("give one of: files of queries, --id KEY, or --all");
  }
  RecallMeter meter;
  const Question question = read_question(arguments, meter);
  std::vector<std::string> sources = arguments.all("INPUT");
  sources.push_back(*path);
  ResultTable table(arguments, sources);
  const Index index = Index::load(*path, read_device(arguments));
  require_spec_of(index, arguments);
  warn_of_unused_effort(arguments, index);
  if (question.radius) require_possible_radius(*question.radius, index);
  (arguments.has("INPUT") ? query_by_input : query_by_id)(index, arguments, question, table);
  table.finish();
  if (question.meter != nullptr) say(meter.describe());
}

constexpr std::string_view kQueryExamples = R"(flsh index example.csv --by host --value ms -o hosts.flsh
# The hosts that behave most like a
flsh query hosts.flsh --id a
# The nearest to each host of new data, which is read as the indexed data was
printf '%s\n' host,ms d,12 d,18 | flsh query hosts.flsh - -k 1
# For every host, all others within a distance of 5
flsh query hosts.flsh --all --within 5
)";

}  // namespace

Command query_command() {
  OptionGroup search = {
      "Search",
      {{"INDEX", "FILE", "A file from flsh index"},
       {"--id", "KEY", "An item of the index, by its key, with commas between its columns; may be repeated",
        Option::Count::many},
       {"--all", "",
        "Every item of the index, or those whose keys --where keeps. Like --id, it leaves the item itself "
        "out"},
       {"-k", "N", "The number of neighbours (default 10)"},
       {"--within", "DISTANCE", "All neighbours this near or, with -k, at most that many"},
       {"--measure-recall", "",
        "Search exactly as well, and report the share of the true neighbours that were found"},
       {"--metric", "NAME", "Stop unless the index has this metric"},
       {"--spec", "FILE", "Stop unless the index has this spec"},
       kNoDefaultsOption}};
  for (const Option& option : result_options()) search.options.push_back(option);
  return {.name = "query",
          .summary = "Find the items of an index that are nearest to each query, and their distances",
          .examples = std::string(kExampleTable).append(kQueryExamples),
          .usage = "FILE.flsh (INPUT... | --id KEY | --all) [-k 10] [--exact] [OPTIONS]",
          .groups = {search, input_group(), dialect_group(), device_group()},
          .run = run_query};
}

}  // namespace flsh::cli
