#include <benchmark/benchmark.h>
#include <fmt/format.h>

#include <exception>
#include <string>
#include <string_view>

#include "jobs.hpp"
#include "ratios.hpp"
#include "sgemm.hpp"

int main(int argc, char** argv) try {
  benchmark::Initialize(&argc, argv);
  constexpr std::string_view kThreadsFlag = "--threads=";
  int threads = 2;
  if (argc == 2 && std::string_view(argv[1]).starts_with(kThreadsFlag)) {
    threads = std::stoi(argv[--argc] + kThreadsFlag.size());
  }
  if (benchmark::ReportUnrecognizedArguments(argc, argv) || threads < 1) {
    fmt::print(stderr,
               "usage: flsh_bench [--threads=N] [--benchmark_filter=REGEX] [other --benchmark_ flags]\n");
    return 2;
  }
  benchmark::AddCustomContext("baseline", flsh::bench::TiledSgemm::description());
  benchmark::AddCustomContext("threads", std::to_string(threads));
  flsh::bench::Ratios ratios(flsh::bench::all_jobs(threads));
  benchmark::RunSpecifiedBenchmarks();
  ratios.print();
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "flsh_bench: %s\n", error.what());
  return 1;
}
