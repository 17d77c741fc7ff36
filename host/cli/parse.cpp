#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "flsh/error.hpp"

#include "cli/command.hpp"

namespace flsh::cli {
namespace {

bool is_dashed(const Option& option) { return option.names.starts_with('-'); }

/// Repeats are counted afterwards, where the message can be plainer than CLI11's.
const CLI::Option* declare(CLI::App& app, const Option& option) {
  const std::string names(option.names);
  if (option.value.empty()) return app.add_flag(names)->disable_flag_override();
  CLI::Option* const declared = app.add_option(names)->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
  // A dashed option takes one value each time, so that a file may follow it.
  if (is_dashed(option) || option.count == Option::Count::once) return declared;
  return declared->expected(0, -1)->allow_extra_args();
}

[[noreturn]] void throw_usage(const Command& command, const std::string& fault) {
  throw UsageError(fault + "; see flsh " + std::string(command.name) + " --help");
}

void check_values(const Command& command, const Option& option, const std::vector<std::string>& values) {
  const std::string name(option.name());
  if (values.size() > 1 && option.count == Option::Count::once)
    throw_usage(command, name + " is given twice");
  for (const std::string& value : values) {
    // CLI11 takes the next option for a value that was left out.
    if (is_dashed(option) && value.starts_with("--")) throw_usage(command, name + " needs a value");
  }
}

}  // namespace

Arguments parse_arguments(const Command& command, std::span<const std::string> words) {
  CLI::App app;
  app.set_help_flag();
  app.allow_extras();
  std::vector<std::pair<const Option*, const CLI::Option*>> declared;
  for (const OptionGroup& group : command.groups) {
    for (const Option& option : group.options) declared.emplace_back(&option, declare(app, option));
  }

  // Newer releases of CLI11 would take a word such as "--\t" for the name of a file.
  for (const std::string& word : words) {
    if (word == "--") break;
    if (word.starts_with("--") && static_cast<unsigned char>(word[2]) < ' ')
      throw_usage(command, "there is no option " + word);
  }
  try {
    app.parse(std::vector<std::string>(words.rbegin(), words.rend()));
  } catch (const CLI::ParseError& error) {
    const std::string fault = error.what();
    throw_usage(command, fault.ends_with("missing") ? words.back() + " needs a value" : fault);
  }
  for (const std::string& word : app.remaining()) {
    if (word == "--") continue;
    throw_usage(command, (word.starts_with('-') ? "there is no option " : "one argument too many: ") + word);
  }

  Arguments arguments;
  for (const auto& [option, parsed] : declared) {
    if (parsed->count() == 0) continue;
    check_values(command, *option, parsed->results());
    arguments.set(option->name(), parsed->results());
  }
  return arguments;
}

}  // namespace flsh::cli
