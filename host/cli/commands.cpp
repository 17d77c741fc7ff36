#include "cli/command.hpp"

// A subcommand is a file in commands/ that defines NAME_command(), and a line here.
#define FLSH_COMMANDS(EACH) \
  EACH(hash)                \
  EACH(embed)               \
  EACH(index)               \
  EACH(query)               \
  EACH(pairs)               \
  EACH(info)                \
  EACH(grid)                \
  EACH(selftest)            \
  EACH(bench)

namespace flsh::cli {

#define FLSH_DECLARE(name) Command name##_command();
FLSH_COMMANDS(FLSH_DECLARE)

#define FLSH_LIST(name) name##_command(),
std::vector<Command> commands() { return {FLSH_COMMANDS(FLSH_LIST)}; }

}  // namespace flsh::cli
