#pragma once

#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

// Subcommands describe themselves with these types. Only parse.cpp sees CLI11, which is slow to compile.

namespace flsh::cli {

struct Option {
  enum class Count { once, many };

  /// Such as "--by" or "-o,--output". A name without a dash stands for the arguments that have none.
  std::string_view names;
  /// What the help calls its value. Empty for a switch.
  std::string_view value;
  std::string_view help;
  Count count = Count::once;

  /// The last of its names, by which Arguments knows it.
  std::string_view name() const { return names.substr(names.rfind(',') + 1); }
};

struct OptionGroup {
  std::string_view title;
  std::vector<Option> options;
};

inline std::vector<OptionGroup> joined(std::initializer_list<std::vector<OptionGroup>> lists) {
  std::vector<OptionGroup> all;
  for (const std::vector<OptionGroup>& list : lists) all.insert(all.end(), list.begin(), list.end());
  return all;
}

/// What the user typed, by the name of each option that was given.
class Arguments {
 public:
  void set(std::string_view name, std::vector<std::string> values) {
    given_[std::string(name)] = std::move(values);
  }

  bool has(std::string_view name) const { return given_.contains(name); }

  std::vector<std::string> all(std::string_view name) const {
    const auto found = given_.find(name);
    return found == given_.end() ? std::vector<std::string>() : found->second;
  }

  std::optional<std::string> one(std::string_view name) const {
    return has(name) ? std::optional(all(name).back()) : std::nullopt;
  }

 private:
  std::map<std::string, std::vector<std::string>, std::less<>> given_;
};

struct Command {
  std::string_view name;
  /// One line, for the list of commands.
  std::string_view summary;
  /// Shell lines that work in an empty folder, with comments. The help opens with them.
  std::string examples;
  /// What follows the command's name in the usage line.
  std::string_view usage;
  std::vector<OptionGroup> groups;
  /// Throws UsageError for exit status 2, and anything else for 1.
  void (*run)(const Arguments& arguments);
};

/// Shell lines that write example.csv, a long table.
inline constexpr std::string_view kExampleTable =
    R"(printf '%s\n' host,ms a,12 a,15 a,19 b,11 b,16 b,19 c,70 c,95 > example.csv)"
    "\n";

/// Every subcommand, in the order of the help.
std::vector<Command> commands();

std::string program_help(std::span<const Command> all);
std::string command_help(const Command& command);

/// Reads the words that follow the command's name. Throws UsageError.
Arguments parse_arguments(const Command& command, std::span<const std::string> words);

}  // namespace flsh::cli
