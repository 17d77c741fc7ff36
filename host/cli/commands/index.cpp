#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <utility>

#include "base/file_lock.hpp"
#include "cli/command.hpp"
#include "cli/fitting.hpp"
#include "cli/job.hpp"
#include "cli/options/device.hpp"
#include "cli/options/input.hpp"
#include "cli/options/spec.hpp"
#include "cli/options/unused.hpp"
#include "cli/options/values.hpp"
#include "cli/search/good_items.hpp"
#include "cli/search/index_report.hpp"
#include "cli/search/remembered_options.hpp"
#include "cli/search/typed_keys.hpp"
#include "cli/terminal/console.hpp"
#include "core/spec/traits_export.hpp"
#include "flsh/limits.hpp"
#include "io/output/file_set.hpp"
#include "io/text/unicode.hpp"
#include "request/keys/stored_options.hpp"

namespace flsh::cli {
namespace {

OptionGroup method_group() {
  static const std::string methods = detail::describe_methods();
  return {
      "Method (what is not given is tuned to the recall)",
      {{"--method", "NAME", methods},
       {"--recall", "R", "The share of the true neighbours that a query should find (default 0.95)"},
       {"-k", "N", "The number of neighbours that the recall is for (default 10)"},
       {"--drop-items", "", "Keep only each item's vector: a smaller file, whose distances are approximate"},
       {"--tables", "L", "Forest and tables: how many, each of --key-size codes"},
       {"--probes", "N", "Tables: the buckets that a query reads in all"},
       {"--candidates", "N", "Forest and hamming: the items that a query ranks"}}};
}

IndexOptions read_index_options(const Arguments& arguments) {
  const auto count_of = [&](std::string_view name, std::int64_t most) {
    const std::optional<std::string> text = arguments.one(name);
    return text ? parse_integer<std::int64_t>(name, *text, 1, most) : 0;
  };
  IndexOptions options;
  options.method = parse_method(arguments.one("--method").value_or("auto"));
  if (const auto text = arguments.one("--recall")) options.recall = parse_real("--recall", *text);
  if (arguments.has("-k")) options.k = count_of("-k", limits::tuned_neighbors);
  options.keep_items = !arguments.has("--drop-items");
  options.key_size = count_of("--key-size", 64);
  options.tables = count_of("--tables", limits::tables);
  options.probes = count_of("--probes", INT64_MAX);
  options.candidates = count_of("--candidates", INT64_MAX);
  if (const std::int64_t hashes = count_of("--hashes", limits::hashes); hashes > 0 && options.key_size > 0) {
    if (hashes % options.key_size != 0 ||
        (options.tables > 0 && options.tables * options.key_size != hashes)) {
      throw UsageError(fmt::format("--hashes {} must be --key-size {} times the number of tables", hashes,
                                   options.key_size));
    }
    options.tables = hashes / options.key_size;
  }
  options.progress = [](std::string_view stage, double share) {
    show_progress(stage, std::lround(100 * share), 100);
  };
  return options;
}

/// The index's file, opened early so that a run which could not save it fails before it reads anything.
class IndexDestination {
 public:
  IndexDestination(const Arguments& arguments, std::string path) : path_(std::move(path)) {
    for (const std::string& input : arguments.all("INPUT")) {
      if (io::is_same_file(input, path_))
        throw UsageError(fmt::format("the index {} would overwrite an input", path_));
    }
    file_ = &files_.add(path_);
  }

  /// Waits for other writers of the file, and keeps them waiting until it has been replaced.
  void lock() {
    if (lock_) return;
    bool has_said = false;
    lock_.emplace(path_, [&] {
      if (!std::exchange(has_said, true)) say(fmt::format("waiting for another writer of {}", path_));
    });
  }

  void commit(Index index) {
    IndexKeys::pack(index);
    index.write([this](std::string_view bytes) { file_->write(bytes); });
    lock();
    files_.commit();
    lock_.reset();
    const IndexInfo info = index.info();
    say(fmt::format("wrote {}: {}; {}", path_, io::counted(info.items, "item"),
                    detail::describe_method(info, index.spec().metric)));
    say("recall " + describe_recall(info));
    if (info.measured_recall >= info.target_recall) return;
    say_warning("these settings fall short of the recall; leave more of them open, or try --method auto");
  }

 private:
  std::string path_;
  io::FileSet files_;
  io::PendingFile* file_ = nullptr;
  std::optional<FileLock> lock_;
};

std::optional<std::string> index_output(const Arguments& arguments) {
  std::optional<std::string> path = arguments.one("--output");
  if (path && !io::folded(*path).ends_with(".flsh"))
    throw_bad_value("-o", "a name that ends in .flsh", *path);
  return path;
}

void warn_of_unused_settings(const Arguments& arguments, const Spec& asked, const Index& index) {
  std::vector<std::string> given;
  for (const std::string_view name : names_in(spec_groups())) {
    if (arguments.has(name)) given.emplace_back(name);
  }
  warn_of_unused(request::unused_by_index(given, asked, index));
  if (index.keeps_items()) warn_if_given(arguments, {"--drop-items"}, request::kWhyItemsAreKept);
}

void build_index(const Arguments& arguments) {
  const std::optional<std::string> path = index_output(arguments);
  if (!path) throw UsageError("name the index with -o FILE.flsh; see flsh index --help");
  if (arguments.has("--remove")) throw UsageError("--remove needs --update FILE.flsh");
  warn_if_given(arguments, {kNoDefaultsOption.name()},
                "a new index remembers no options; it is for --update");
  io::InputOptions input_options = read_input_options(arguments);
  IndexOptions options = read_index_options(arguments);
  // The index chooses the number of hashes, so the key size need not divide the spec's.
  Arguments of_spec = arguments;
  if (!arguments.has("--spec")) of_spec.set("--key-size", {"0"});
  const SpecOptions spec_options(of_spec);
  const io::Kind& kind = io::choose_kind(input_options, spec_options.metric());
  request::Request request = spec_options.request_for(kind);
  suit_input_to_spec(input_options, request.spec, request.open.domain);
  match_columns_with(request.spec, arguments.one("--spec").value_or(""), arguments, input_options);
  check_index_options(request.spec, options);
  const int threads = read_threads(arguments);
  const Device device = read_device(arguments, kind);
  require_usable(device);
  IndexDestination destination(arguments, *path);

  io::Inputs inputs(arguments.all("INPUT"));
  io::Dataset all = read_items(inputs, kind, input_options, threads);
  take_shape(request, all);
  if (!all.columns.names.empty()) request.spec.columns = all.columns;
  request.fit_embedding(all.batches, threads);
  const GoodItems items = keep_good_items(std::move(all), request.spec, device, input_options.skip_bad,
                                          request.spec.max_norm > 0);
  spec_options.check_auto_center(request);
  // The index chooses any other centre, together with what it tunes.
  options.fit_center = !request.fit_center(items.all.batches, threads) && request.open.center;
  Index index = Index::build(request.spec, items.batches, options, device);
  warn_of_unused_settings(arguments, request.spec, index);
  IndexKeys(index).append(index, keys_of(items));
  remember_input_options(arguments, input_options, index);
  if (!input_options.ignores_names) request::store_names_of_numbers(index, items.all.names_of_numbers);
  destination.commit(index);
}

void update_index(const Arguments& arguments, const std::string& path) {
  for (const OptionGroup& group : joined({{method_group()}, spec_groups()})) {
    for (const Option& option : group.options) {
      if (!arguments.has(option.name())) continue;
      throw UsageError(
          fmt::format("{} was settled when {} was built; --update cannot change it", option.name(), path));
    }
  }
  if (!arguments.has("INPUT") && !arguments.has("--remove")) {
    throw UsageError("--update needs files of items to add, or --remove KEY");
  }
  if (!arguments.has("INPUT")) warn_of_unused_input_options(arguments, "there is no input to read");
  const std::string output = index_output(arguments).value_or(path);
  IndexDestination destination(arguments, output);
  // No other writer may come between reading a file and replacing it.
  if (io::is_same_file(path, output)) destination.lock();
  Index index = Index::load(path, read_device(arguments));
  std::vector<std::int64_t> removed = find_typed_keys(IndexKeys(index), arguments.all("--remove"));
  std::sort(removed.begin(), removed.end());
  removed.erase(std::unique(removed.begin(), removed.end()), removed.end());
  if (!removed.empty()) index.remove(removed);
  const IndexKeys keys(index);
  const GoodItems items = arguments.has("INPUT") ? read_items_for(index, arguments, Role::item) : GoodItems();
  const request::NewKeys added = keys_to_add(keys, items);
  index.add(items.batches);
  keys.append(index, added);
  destination.commit(index);
}

constexpr std::string_view kIndexExamples =
    R"(# Each host's times are one distribution; everything else is chosen from the data
flsh index example.csv --by host --value ms -o hosts.flsh
# Add a host and remove another
printf '%s\n' host,ms d,12 d,18 | flsh index - --update hosts.flsh --remove c
# Hash tables, set by hand
flsh index example.csv --by host --value ms -o t.flsh --method tables --key-size 4 --tables 8 --width 20
)";

}  // namespace

Command index_command() {
  const OptionGroup output = {
      "Output",
      {{"-o,--output", "FILE", "NAME.flsh"},
       {"--update", "FILE", "Add the inputs to this index, in place unless -o is given"},
       {"--remove", "KEY", "With --update, first remove this item; may be repeated", Option::Count::many},
       kNoDefaultsOption}};
  return {.name = "index",
          .summary = "Build an index of items to search, or add to one and remove from it",
          .examples = std::string(kExampleTable).append(kIndexExamples),
          .usage = "INPUT... (-o FILE.flsh | --update FILE.flsh) [OPTIONS]",
          .groups = joined(
              {{input_group(), output, method_group()}, spec_groups(), {dialect_group(), device_group()}}),
          .run = [](const Arguments& arguments) {
            const std::optional<std::string> updated = arguments.one("--update");
            return updated ? update_index(arguments, *updated) : build_index(arguments);
          }};
}

}  // namespace flsh::cli
