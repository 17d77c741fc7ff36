#include "cli/command.hpp"
#include "cli/job.hpp"

namespace flsh::cli {
namespace {

constexpr std::string_view kEmbedExamples =
    R"(# Vectors whose L2 distances are close to the hosts' W2 distances
flsh embed example.csv --by host --value ms -o x.npy
# The same for L1 and W1, in four coordinates and not centred
flsh embed example.csv --by host --value ms --metric w1 --dim 4 --center 0
)";

}  // namespace

Command embed_command() {
  return {.name = "embed",
          .summary = "Turn each item into a float32 vector, whose distances follow the items' own",
          .examples = std::string(kExampleTable).append(kEmbedExamples),
          .usage = "INPUT... [-o x.npy | x.csv] [OPTIONS]",
          .groups = job_groups(),
          .run = [](const Arguments& arguments) { run_job(arguments, kEmbeddingProduct); }};
}

}  // namespace flsh::cli
