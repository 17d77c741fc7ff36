#include "cli/command.hpp"
#include "cli/job.hpp"

namespace flsh::cli {
namespace {

constexpr std::string_view kHashExamples = R"(# A long table: each host's times are one distribution
flsh hash example.csv --by host --value ms -o codes.npy
# New data, with codes that compare with those
printf '%s\n' host,ms d,12 d,18 | flsh hash - --by host --value ms --spec codes.spec.json
# A wide table, or a .npy file: one vector a row
printf '%s\n' 1,0,2.5 1,0.5,2 | flsh hash - --metric l1 --width 4 --hashes 8
# Texts, from JSON Lines or a table: alike ones share most of their MinHash codes
printf '{"id": "%s", "text": "the quick brown %s"}\n' a fox b dog | flsh hash - --by id --text text --hashes 8
)";

}  // namespace

Command hash_command() {
  return {.name = "hash",
          .summary = "Give each item codes, of which near items share many",
          .examples = std::string(kExampleTable).append(kHashExamples),
          .usage = "INPUT... [-o codes.npy | codes.csv] [OPTIONS]",
          .groups = job_groups(),
          .run = [](const Arguments& arguments) { run_job(arguments, kCodesProduct); }};
}

}  // namespace flsh::cli
