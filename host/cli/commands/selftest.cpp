#include <fmt/format.h>

#include <cstring>

#include <xxhash.h>

#include "cli/command.hpp"
#include "cli/options/device.hpp"
#include "cli/trial/hard_cases.hpp"
#include "cli/trial/projection_paths.hpp"
#include "flsh/error.hpp"
#include "flsh/hasher.hpp"
#include "io/items/kind.hpp"
#include "io/output/descriptor.hpp"

namespace flsh::cli {
namespace {

bool has_embedding(const Batch& batch) { return io::has_embedding(batch.form()); }

/// All that a hasher gives for a batch.
struct Outcome {
  Outcome(const Hasher& hasher, const Batch& batch)
      : embeddings(Type::float32, batch.size(), has_embedding(batch) ? hasher.embedding_dim(batch) : 0),
        codes(hasher.spec(), batch.size()),
        statuses(Type::uint8, has_embedding(batch) ? 2 : 1, batch.size()) {
    auto* rows = static_cast<RowStatus*>(statuses.mutable_view().data);
    if (has_embedding(batch)) hasher.embed(batch, embeddings.mutable_view(), Status{rows});
    hasher.hash(batch, codes.mutable_view(), Status{rows + (statuses.rows() - 1) * batch.size()});
  }

  std::uint64_t digest() const {
    std::uint64_t digest = 0;
    for (const ArrayView& view : {embeddings.view(), codes.view(), statuses.view()}) {
      digest = XXH3_64bits_withSeed(view.data, view.rows * view.columns * size_of(view.type), digest);
    }
    return digest;
  }

  Array embeddings;
  Codes codes;
  Array statuses;
};

std::int64_t count_unequal(const Array& a, const Array& b) {
  const std::int64_t size = size_of(a.type());
  const auto* left = static_cast<const std::byte*>(a.view().data);
  const auto* right = static_cast<const std::byte*>(b.view().data);
  std::int64_t unequal = 0;
  for (std::int64_t i = 0; i < a.rows() * a.columns(); ++i) {
    unequal += std::memcmp(left + i * size, right + i * size, size) != 0 ? 1 : 0;
  }
  return unequal;
}

/// Empty if the case passes.
std::string find_fault(const HardCase& hard, const Device& device) {
  const Outcome cpu(Hasher(hard.spec, Device::cpu(device.threads())), hard.batch);
  if (cpu.digest() != hard.digest)
    return fmt::format("the CPU's digest {:#018x} is not the known one", cpu.digest());
  if (device.kind() == Device::Kind::cpu) return {};
  for (const char* path : kProjectionPaths) {
    const ForcedPath forced(path);
    const Outcome gpu(Hasher(hard.spec, device), hard.batch);
    if (gpu.digest() != cpu.digest()) {
      return fmt::format(
          "{} coordinates, {} codes and {} statuses differ from the CPU's, with FLSH_PROJECTION={}",
          count_unequal(gpu.embeddings, cpu.embeddings), count_unequal(gpu.codes, cpu.codes),
          count_unequal(gpu.statuses, cpu.statuses), path);
    }
    // Sets and bits are not projected.
    if (!has_embedding(hard.batch)) break;
  }
  return {};
}

void run_selftest(const Arguments& arguments) {
  const Device device = Hasher(cosine(), read_device(arguments)).device();
  Storage storage;
  const std::vector<HardCase> cases = hard_cases(storage);
  int failures = 0;
  int tried = 0;
  const auto report = [&](std::string_view name, const std::string& fault) {
    ++tried;
    failures += fault.empty() ? 0 : 1;
    io::write_standard_output(fmt::format("{:<36}{}\n", name, fault.empty() ? "ok" : "FAILED: " + fault));
  };
  for (const HardCase& hard : cases) report(hard.name, find_fault(hard, device));
  report("an index: sorting keys", find_search_fault(Method::forest, device));
  report("an index: ranking codes", find_search_fault(Method::hamming, device));
  if (failures > 0) {
    throw Error(fmt::format("{} failed {} of {} cases; do not keep codes that it made", device.name(),
                            failures, tried));
  }
  io::write_standard_output(
      fmt::format("{} passed: in all {} cases every bit equals {}\n", device.name(), tried,
                  device.kind() == Device::Kind::cpu
                      ? "the known answer"
                      : "the CPU's and the known answer, on the tensor cores and through cuBLAS"));
}

}  // namespace

Command selftest_command() {
  return {.name = "selftest",
          .summary = "Check that a device gives the right codes on hard inputs",
          .examples = "# The GPU if there is one, else the CPU\nflsh selftest\n",
          .usage = "[--device DEVICE]",
          .groups = {device_group()},
          .run = run_selftest};
}

}  // namespace flsh::cli
