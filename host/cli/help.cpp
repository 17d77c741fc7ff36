#include <fmt/format.h>

#include <algorithm>

#include "cli/command.hpp"

namespace flsh::cli {
namespace {

constexpr std::size_t kHelpWidth = 100;
constexpr std::size_t kHelpColumn = 24;

std::string examples_section(std::string_view lines) {
  std::string text = "Examples:\n";
  while (!lines.empty()) {
    const std::size_t size = std::min(lines.find('\n'), lines.size() - 1) + 1;
    text += fmt::format("  {}", lines.substr(0, size));
    lines.remove_prefix(size);
  }
  return text;
}

/// A term, and beside it its meaning, wrapped.
std::string help_entry(std::string_view term, std::string_view meaning) {
  std::string text;
  while (!meaning.empty()) {
    constexpr std::size_t kRoom = kHelpWidth - kHelpColumn;
    const std::size_t size =
        meaning.size() <= kRoom ? meaning.size() : std::min(meaning.rfind(' ', kRoom), kRoom);
    text += fmt::format("  {:<{}} {}\n", text.empty() ? term : "", kHelpColumn - 3, meaning.substr(0, size));
    meaning.remove_prefix(std::min(size + 1, meaning.size()));
  }
  return text;
}

}  // namespace

std::string program_help(std::span<const Command> all) {
  std::string text = examples_section(
      fmt::format("{}"
                  "# Codes for each host's distribution of times; alike hosts share most of them\n"
                  "flsh hash example.csv --by host --value ms -o codes.npy\n"
                  "# Which distances share how many codes\n"
                  "flsh info codes.npy\n"
                  "# The hosts that behave most like a, with their Wasserstein distances\n"
                  "flsh index example.csv --by host --value ms -o hosts.flsh\n"
                  "flsh query hosts.flsh --id a\n",
                  kExampleTable));
  text +=
      "\nflsh gives locality-sensitive hash codes to distributions, functions, vectors, sets and texts,\n"
      "and finds the near ones. Each of those is an item. A wide table has one item a row; in a long table,\n"
      "the rows that share a key make one.\n";
  text += "\nUsage: flsh COMMAND [OPTIONS]\n\nCommands:\n";
  for (const Command& command : all) text += help_entry(command.name, command.summary);
  text += "\nWith the Python package, flsh parquet hashes and joins Parquet data sets.\n";
  text += "\nOptions:\n";
  text += help_entry("-h, --help", "Show this help or, after a command, its own");
  text += help_entry("--version", "Show the version");
  return text + "\nExit status: 0, or 1 for bad data or a fault, or 2 for bad usage.\n";
}

std::string command_help(const Command& command) {
  std::string text = fmt::format("{}\n{}.\n\nUsage: flsh {} {}\n", examples_section(command.examples),
                                 command.summary, command.name, command.usage);
  for (const OptionGroup& group : command.groups) {
    text += fmt::format("\n{}:\n", group.title);
    for (const Option& option : group.options) {
      std::string term(option.names);
      if (const std::size_t comma = term.find(','); comma != term.npos) term.insert(comma + 1, " ");
      if (term.starts_with('-') && !option.value.empty()) term += fmt::format(" {}", option.value);
      text += help_entry(term, option.help);
    }
  }
  return text;
}

}  // namespace flsh::cli
