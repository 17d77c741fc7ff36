#include "cli/command.hpp"
#include "cli/options/device.hpp"
#include "cli/options/unused.hpp"
#include "cli/options/values.hpp"
#include "cli/search/result_table.hpp"
#include "cli/search/typed_keys.hpp"
#include "flsh/error.hpp"

namespace flsh::cli {
namespace {

void run_pairs(const Arguments& arguments) {
  const std::vector<std::string> paths = arguments.all("INDEX");
  if (paths.empty() || paths.size() > 2) throw UsageError("name one index or two; see flsh pairs --help");
  const std::optional<std::string> within = arguments.one("--within");
  if (!within) throw UsageError("say how near a pair must be, with --within DISTANCE");
  const double radius = parse_real("--within", *within);
  const SearchOptions options = read_search_options(arguments);
  ResultTable table(arguments, paths);
  const Index left = Index::load(paths.front(), read_device(arguments));
  const Index right = paths.size() == 1 ? left : Index::load(paths.back(), read_device(arguments));
  require_possible_radius(radius, left);
  warn_of_unused_effort(arguments, right);
  if (paths.size() == 1) warn_if_given(arguments, {"--ignore-names"}, "there is only one index");
  // Damage is better found before any of the output.
  left.verify();
  right.verify();
  const IndexKeys left_keys(left);
  const IndexKeys right_keys(right);
  table.begin(left_keys.columns(), false, right_keys.columns(), left.keeps_items() ? right : left);
  const PairSink print = [&](const std::vector<Pair>& pairs) {
    for (const Pair& pair : pairs)
      table.add(left_keys.key(pair.first), 0, right_keys.key(pair.second), pair.distance);
    if (!pairs.empty()) table.show(pairs.back().first, left.next_id());
  };
  if (paths.size() == 1) {
    left.pairs(radius, print, options);
  } else {
    left.pairs(right, radius, print, options);
  }
  table.finish();
}

constexpr std::string_view kPairsExamples = R"(flsh index example.csv --by host --value ms -o hosts.flsh
# Hosts that nearly coincide
flsh pairs hosts.flsh --within 5
# The same between two indexes
printf '%s\n' host,ms d,12 d,18 | flsh index - --by host --value ms -o new.flsh
flsh pairs hosts.flsh new.flsh --within 5 --exact
)";

}  // namespace

Command pairs_command() {
  OptionGroup search = {
      "Search",
      {{"INDEX", "FILE", "One file from flsh index, or two", Option::Count::many},
       {"--within", "DISTANCE", "The most that the items of a pair may be apart"},
       {"--ignore-names", "", "Compare the columns of two indexes by position, whatever their names"}}};
  for (const Option& option : result_options()) search.options.push_back(option);
  return {.name = "pairs",
          .summary = "List the near pairs of items within an index, or between two",
          .examples = std::string(kExampleTable).append(kPairsExamples),
          .usage = "FILE.flsh [OTHER.flsh] --within DISTANCE [--exact] [OPTIONS]",
          .groups = {search, device_group()},
          .run = run_pairs};
}

}  // namespace flsh::cli
