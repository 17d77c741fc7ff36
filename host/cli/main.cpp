#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <new>

#include "cli/command.hpp"
#include "cli/terminal/console.hpp"
#include "flsh/error.hpp"
#include "flsh/version.hpp"
#include "io/output/descriptor.hpp"
#include "io/text/message.hpp"

namespace flsh::cli {
namespace {

enum ExitStatus { success = 0, fault = 1, bad_usage = 2 };

bool is_help_option(const std::string& word) { return word == "--help" || word == "-h"; }

const Command& command_named(const std::vector<Command>& all, const std::string& name) {
  std::vector<std::string_view> names;
  for (const Command& command : all) {
    if (command.name == name) return command;
    names.push_back(command.name);
  }
  if (name == "parquet")
    throw UsageError("flsh parquet comes with the Python package, whose flsh command runs it");
  throw UsageError(fmt::format("{} is not a command; they are {}, and flsh --help has examples",
                               io::excerpt(name), fmt::join(names, ", ")));
}

void dispatch(std::span<const std::string> words) {
  const std::vector<Command> all = commands();
  if (words.empty()) {
    fmt::print(stderr, "{}\n", program_help(all));
    throw UsageError("name a command");
  }
  if (words[0] == "--version") return io::write_standard_output(fmt::format("flsh {}\n", version()));
  if (is_help_option(words[0]) || words[0] == "help") {
    return io::write_standard_output(words.size() > 1 ? command_help(command_named(all, words[1]))
                                                      : program_help(all));
  }
  const Command& command = command_named(all, words[0]);
  if (std::any_of(words.begin(), std::find(words.begin(), words.end(), "--"), is_help_option)) {
    return io::write_standard_output(command_help(command));
  }
  command.run(parse_arguments(command, words.subspan(1)));
}

/// The system sends SIGBUS when a mapped file has lost a page. A handler may call little but write().
void report_lost_page(int /*signal*/) {
  constexpr std::string_view kMessage =
      "flsh: error: a file was cut short or written over while it was being read; replace an index by "
      "renaming a "
      "new file over it, as flsh does\n";
  [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, kMessage.data(), kMessage.size());
  _exit(fault);
}

ExitStatus run_program(int argc, char** argv) {
  try {
    dispatch(std::vector<std::string>(argv + 1, argv + argc));
    return success;
  } catch (const io::ClosedPipe&) {
    return success;
  } catch (const UsageError& error) {
    say_error(error.what());
    return bad_usage;
  } catch (const std::bad_alloc&) {
    say_error("there is not enough memory");
    return fault;
  } catch (const std::exception& error) {
    say_error(error.what());
    return fault;
  }
}

}  // namespace
}  // namespace flsh::cli

int main(int argc, char** argv) {
  // A closed pipe and a limit on file size become errors of write(), which can be handled.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  std::signal(SIGBUS, flsh::cli::report_lost_page);
  return flsh::cli::run_program(argc, argv);
}
