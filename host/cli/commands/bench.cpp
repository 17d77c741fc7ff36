#include <algorithm>
#include <chrono>
#include <cstring>

#include "cli/command.hpp"
#include "cli/options/device.hpp"
#include "cli/options/unused.hpp"
#include "cli/options/values.hpp"
#include "cli/trial/projection_paths.hpp"
#include "cli/trial/timings.hpp"
#include "flsh/fit.hpp"
#include "flsh/limits.hpp"
#include "io/output/descriptor.hpp"

namespace flsh::cli {
namespace {

std::int64_t bytes_of(const ArrayView& view) { return view.rows * view.columns * size_of(view.type); }

/// The median time of a blocking call, after one to warm up.
double time_hashing(const Hasher& hasher, const Batch& batch, Codes& codes, int repeats) {
  hasher.hash(batch, codes.mutable_view());
  std::vector<double> seconds;
  for (int i = 0; i < repeats; ++i) {
    const auto start = std::chrono::steady_clock::now();
    hasher.hash(batch, codes.mutable_view());
    seconds.push_back(std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  std::ranges::sort(seconds);
  return seconds[seconds.size() / 2];
}

/// Also spoils `found`, so that the next check cannot pass on what this one saw.
void require_equal(Codes& found, const Codes& expected) {
  const auto bytes = static_cast<std::size_t>(bytes_of(expected.view()));
  if (std::memcmp(found.view().data, expected.view().data, bytes) != 0) {
    throw Error("the GPU's codes differ from the CPU's, so its times mean nothing; run flsh selftest");
  }
  std::memset(found.mutable_view().data, 0x55, bytes);
}

void run_bench(const Arguments& arguments) {
  const auto number = [&](std::string_view option, const char* fallback, std::int64_t most) {
    return parse_integer<std::int64_t>(option, arguments.one(option).value_or(fallback), 1, most);
  };
  const Workload& workload = find_workload(arguments.one("--workload").value_or("samples"));
  const WorkloadSize size{number("--items", "1000000", 1 << 30), number("--dim", "64", limits::coordinates),
                          number("--samples", "128", 1 << 30)};
  if (workload.name != "samples") warn_if_given(arguments, {"--samples"}, "this workload has no samples");
  const auto repeats = static_cast<int>(number("--repeats", "5", 1000));
  Spec spec;
  spec.metric = arguments.one("--metric").value_or(std::string(workload.default_metric));
  spec.hashes = number("--hashes", "256", limits::hashes);
  spec.dim = size.dim;
  spec.embedding = workload.embedding;
  const int threads = read_threads(arguments);
  const Device device = Hasher(spec, read_device(arguments)).device();

  Storage storage;
  const Batch batch = workload.make(spec, size, storage);
  spec = fit(spec, batch);
  Codes expected(spec, batch.size());
  Timings timings{.workload = workload.name,
                  .spec = spec,
                  .device = device.name(),
                  .threads = threads,
                  .repeats = repeats,
                  .items = batch.size(),
                  .values_in_item = batch.values().columns,
                  .essential_bytes = bytes_of(batch.values()) + bytes_of(expected.view()),
                  .cpu = time_hashing(Hasher(spec, Device::cpu(threads)), batch, expected, repeats)};
  if (device.kind() == Device::Kind::cuda) {
    const Hasher hasher(spec, device);
    Codes found(spec, batch.size());
    timings.gpu_from_host = time_hashing(hasher, batch, found, repeats);
    require_equal(found, expected);
    timings.gpu = detail::profile_gpu(hasher, batch, found, repeats);
    require_equal(found, expected);
    for (const char* path : kProjectionPaths) {
      const ForcedPath forced(path);
      timings.paths.push_back({path, detail::profile_gpu(hasher, batch, found, repeats).resident});
      require_equal(found, expected);
    }
  }
  io::write_standard_output(arguments.has("--json") ? as_json(timings) : as_text(timings));
}

constexpr std::string_view kBenchExamples =
    R"(# Distributions of 128 samples to W2 codes, on the GPU if there is one
flsh bench --items 100000
# Vectors to sign codes, as JSON
flsh bench --workload vectors --metric cosine --items 100000 --json
# Text embeddings; a GPU times both its tensor cores and cuBLAS
flsh bench --workload vectors --metric cosine --dim 768 --items 10000
)";

}  // namespace

Command bench_command() {
  return {.name = "bench",
          .summary = "Time hashing on a GPU and on the CPU",
          .examples = std::string(kBenchExamples),
          .usage = "[OPTIONS]",
          .groups = {{"What to time",
                      {{"--workload", "NAME", "samples (the default), vectors, normal, sobol or chebyshev"},
                       {"--items", "N", "By default 1000000"},
                       {"--samples", "N", "Samples in an item; by default 128"},
                       {"--dim", "N", "Coordinates of a vector or an embedding; by default 64"},
                       {"--hashes", "N", "By default 256"},
                       {"--metric", "NAME", "By default w2 for distributions, and l2 otherwise"},
                       {"--repeats", "N", "Timed runs, after one to warm up; by default 5"},
                       {"--json", "", "Print the figures, the device and the versions as JSON"}}},
                     device_group()},
          .run = run_bench};
}

}  // namespace flsh::cli
