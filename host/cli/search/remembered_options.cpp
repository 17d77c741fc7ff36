#include "cli/search/remembered_options.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <map>

#include "cli/options/input.hpp"

namespace flsh::cli {
namespace {

using OptionValues = std::map<std::string, std::vector<std::string>, std::less<>>;

/// Each name and each value ends in a zero byte, which no argument holds.
OptionValues stored_options(const Index& index) {
  OptionValues options;
  std::string_view rest = index.attachment("cli/options");
  const auto take = [&rest] {
    std::string word(rest.substr(0, rest.find('\0')));
    rest.remove_prefix(std::min(word.size() + 1, rest.size()));
    return word;
  };
  while (!rest.empty()) {
    std::vector<std::string>& values = options[take()];
    values.push_back(take());
  }
  return options;
}

/// Whether it says what the numbers of an item are, and not which rows make it or how they were saved.
bool describes_form(std::string_view name) {
  constexpr std::array kOthers = {"INPUT",      "--by",           "--where",  "--min-samples",
                                  "--skip-bad", "--ignore-names", "--by-file"};
  return std::ranges::count(kOthers, name) == 0 &&
         std::ranges::count(input_group().options, name, &Option::name) > 0;
}

bool asks_for_another_form(const Arguments& arguments, const OptionValues& stored) {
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
bool names_items_otherwise(const Arguments& typed, const OptionValues& stored, std::string_view name) {
  const auto is_new = [&](std::string_view option) { return typed.has(option) && !stored.contains(option); };
  if (name == "--by") return is_new("--by-file") || is_new("--by-column");
  return (name == "--by-file" || name == "--by-column") && is_new("--by");
}

}  // namespace

void remember_input_options(Arguments arguments, const io::InputOptions& options, Index& index) {
  // Keep the numbers themselves, since their file may be gone by the time of a query.
  if (options.positions.size() > 1)
    arguments.set("--positions", {fmt::to_string(fmt::join(options.positions, ","))});
  std::string bytes;
  for (const OptionGroup& group : {input_group(), dialect_group()}) {
    for (const Option& option : group.options) {
      if (!option.name().starts_with('-')) continue;
      for (const std::string& value : arguments.all(option.name())) {
        bytes.append(option.name()).append(1, '\0').append(option.value.empty() ? "" : value).append(1, '\0');
      }
    }
  }
  index.attach("cli/options", bytes);
}

Arguments with_remembered_options(Arguments arguments, const Index& index, bool are_arrays) {
  if (arguments.has(kNoDefaultsOption.name())) return arguments;
  const OptionValues stored = stored_options(index);
  const bool is_another_form = asks_for_another_form(arguments, stored);
  for (const auto& [name, values] : stored) {
    constexpr std::array kForArraysToo = {"--kind", "--positions", "--skip-bad", "--by-file", "--hold-ends"};
    const bool suits_arrays = std::ranges::count(kForArraysToo, name) > 0;
    if (names_items_otherwise(arguments, stored, name)) continue;
    if (arguments.has(name) || (are_arrays && !suits_arrays) || (is_another_form && describes_form(name)))
      continue;
    arguments.set(name, values);
  }
  return arguments;
}

std::string remembered_options(const Index& index) {
  std::string text;
  for (const auto& [name, values] : stored_options(index)) {
    for (const std::string& value : values) {
      text.append(text.empty() ? "" : " ").append(name).append(value.empty() ? "" : " ").append(value);
    }
  }
  return text;
}

}  // namespace flsh::cli
