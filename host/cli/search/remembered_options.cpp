#include "cli/search/remembered_options.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>

#include "cli/options/input.hpp"
#include "cli/options/unused.hpp"
#include "cli/terminal/console.hpp"
#include "io/table/records.hpp"
#include "io/table/sample.hpp"
#include "io/text/key.hpp"
#include "io/text/unicode.hpp"
#include "request/keys/index_keys.hpp"
#include "request/keys/stored_options.hpp"

namespace flsh::cli {
namespace {

using request::stored_options;
using request::StoredOptions;

/// Whether it says what the numbers of an item are, and not which rows make it or how they were saved.
bool describes_form(std::string_view name) {
  constexpr std::array kOthers = {"INPUT",      "--by",           "--where",  "--min-samples",
                                  "--skip-bad", "--ignore-names", "--by-file"};
  return std::ranges::count(kOthers, name) == 0 &&
         std::ranges::count(input_group().options, name, &Option::name) > 0;
}

bool asks_for_another_form(const Arguments& arguments, const StoredOptions& stored) {
  for (const Option& option : input_group().options) {
    const std::string_view name = option.name();
    if (!arguments.has(name) || !describes_form(name) || name == "--weight" || name == "--bands" ||
        name == "--hold-ends")
      continue;
    const auto before = stored.find(name);
    if (before == stored.end() || (name == "--kind" && before->second != arguments.all(name))) return true;
  }
  return false;
}

/// Whether the user has said what names an item, in a way that replaces this stored option.
bool names_items_otherwise(const Arguments& typed, const StoredOptions& stored, std::string_view name) {
  const auto is_new = [&](std::string_view option) { return typed.has(option) && !stored.contains(option); };
  if (name == "--by") return is_new("--by-file") || is_new("--by-column");
  return (name == "--by-file" || name == "--by-column") && is_new("--by");
}

/// Whether the start of an input lacks a column that one of the options names. Python stores only options
/// whose values are names of columns.
bool lacks_a_column(io::Input& input, const StoredOptions& options) {
  std::string head(input.peek(io::kHeadBytes));
  // Without its zero bytes, the UTF-16 of Western names reads as they do.
  std::erase(head, '\0');
  head = io::folded(head);
  for (const auto& [name, lists] : options) {
    for (const std::string& list : lists) {
      for (const std::string& column : io::split_list(list)) {
        if (head.find(io::folded(io::key_cell(column))) == head.npos) return true;
      }
    }
  }
  return false;
}

std::string as_typed(const StoredOptions& options) {
  std::string text;
  for (const auto& [name, values] : options) {
    for (const std::string& value : values) {
      text.append(text.empty() ? "" : " ").append(name).append(value.empty() ? "" : " ").append(value);
    }
  }
  return text;
}

}  // namespace

void remember_input_options(Arguments arguments, const io::InputOptions& options, Index& index) {
  // Keep the numbers themselves, since their file may be gone by the time of a query.
  if (options.positions.size() > 1)
    arguments.set("--positions", {fmt::to_string(fmt::join(options.positions, ","))});
  StoredOptions given;
  for (const OptionGroup& group : {input_group(), dialect_group()}) {
    for (const Option& option : group.options) {
      if (!option.name().starts_with('-')) continue;
      for (const std::string& value : arguments.all(option.name()))
        given[std::string(option.name())].push_back(option.value.empty() ? "" : value);
    }
  }
  request::store_options(index, given);
}

Arguments with_remembered_options(Arguments arguments, const Index& index, io::Inputs& inputs) {
  if (arguments.has(kNoDefaultsOption.name())) return arguments;
  StoredOptions stored = stored_options(index);
  const bool is_another_form = asks_for_another_form(arguments, stored);
  const StoredOptions all = stored;
  std::erase_if(stored, [&](const auto& option) {
    constexpr std::array kForArraysToo = {"--kind", "--positions", "--skip-bad", "--by-file", "--hold-ends"};
    const std::string& name = option.first;
    const bool suits_input = !inputs.are_arrays() || std::ranges::count(kForArraysToo, name) > 0;
    return arguments.has(name) || names_items_otherwise(arguments, all, name) || !suits_input ||
           (is_another_form && describes_form(name));
  });
  // Nobody typed the options of an index from Python, so a table that they do not fit is not refused.
  if (!stored.empty() && !request::key_types(index).empty() && lacks_a_column(inputs.first(), stored)) {
    say_warning(
        fmt::format("{} lacks the columns of the index's {}, so it is read without them; if that is right, "
                    "give --no-defaults",
                    inputs.first().name(), as_typed(stored)));
    return arguments;
  }
  if (const auto where = stored.find("--where"); where != stored.end())
    say(fmt::format("keeping the rows that match the index's {}; --no-defaults sets its options aside",
                    as_typed({*where})));
  for (const auto& [name, values] : stored) arguments.set(name, values);
  return arguments;
}

io::NamesOfNumbers names_of_remembered_numbers(const Index& index, const io::InputOptions& options) {
  io::NamesOfNumbers names;
  if (options.ignores_names) return names;
  const io::NamesOfNumbers all = request::names_of_numbers(index);
  for (const auto& [option, lists] : stored_options(index)) {
    if (!options.remembered.contains(option)) continue;
    for (const std::string& list : lists) {
      // The column of --where comes before its "=".
      for (const std::string& column : io::split_list(list.substr(0, list.find('=')))) {
        if (const auto named = all.find(column); named != all.end()) names.insert(*named);
      }
    }
  }
  return names;
}

std::string remembered_options(const Index& index) { return as_typed(stored_options(index)); }

void warn_of_unused_input_options(const Arguments& arguments, std::string_view reason,
                                  std::string_view except) {
  std::vector<std::string_view> names = names_in({input_group(), dialect_group()});
  names.push_back(kNoDefaultsOption.name());
  std::erase(names, except);
  warn_if_given(arguments, names, reason);
}

}  // namespace flsh::cli
