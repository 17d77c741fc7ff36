#include <sys/wait.h>
#include <unistd.h>

#include <functional>
#include <optional>

#include "cuda/support.hpp"

namespace flsh::test {
namespace {

auto what_exists() {
  const gpusim::Counts counts = gpusim::counts();
  return std::array{counts.device_allocations, counts.pinned_allocations, counts.streams, counts.events,
                    counts.cublas_handles};
}

/// Fails the first CUDA call of `attempt`, then the second, and so on to the last. Each time it must throw
/// DeviceError or give the right answer, and leave nothing behind.
void fail_each_call_in_turn(const std::function<Outcome()>& attempt, const Outcome& expected) {
  // CUB remembers the first answer to its questions about a device, even if that is an error.
  ASSERT_TRUE(is_same(attempt(), expected));
  const auto before = what_exists();
  int errors = 0;
  for (std::uint64_t call = 1;; ++call) {
    gpusim::fail_call(call);
    try {
      EXPECT_TRUE(is_same(attempt(), expected)) << "call " << call;
    } catch (const DeviceError& error) {
      EXPECT_THAT(error.what(), testing::HasSubstr(" failed: "));
      ++errors;
    }
    gpusim::fail_call(0);
    ASSERT_EQ(what_exists(), before) << "call " << call;
    if (!gpusim::failure_fired()) break;
  }
  EXPECT_GT(errors, 30);
}

Spec tiny_spec() {
  Spec spec = floor_spec("w2", 2, 8, 4);
  spec.dim = 4;
  return spec;
}

TEST(CudaFailure, EachCallOfABlockingHash) {
  NEEDS_SIMULATOR();
  const Ragged<float> ragged({5, 0, 300, 2049});
  Gpu gpu;
  for (const Batch& batch : {Batch(ragged.weighted()), gpu.upload(ragged.weighted())}) {
    fail_each_call_in_turn([&] { return compute(Hasher(tiny_spec(), Device::cuda()), batch); },
                           on_cpu(tiny_spec(), ragged.weighted()));
  }
}

TEST(CudaFailure, EachCallOnAllGpus) {
  NEEDS_SIMULATOR();
  const std::vector<double> x = Random(1).normals<double>(12);
  const Vectors batch(x.data(), 4, 3);
  fail_each_call_in_turn([&] { return compute(Hasher(sign_spec(8, 2), Device::all_cuda()), batch); },
                         on_cpu(sign_spec(8, 2), batch));
  require(cudaSetDevice(0));
}

TEST(CudaFailure, EachCallOfAnAsynchronousHash) {
  NEEDS_SIMULATOR();
  const Ragged<float> ragged({5, 0, 300, 2049});
  Gpu gpu;
  const Batch batch = gpu.upload(ragged.plain());
  const DeviceOutcome outcome(gpu, {Hasher(tiny_spec(), Device::cpu()), ragged.plain(), Product::codes});
  fail_each_call_in_turn(
      [&] {
        const Hasher hasher(tiny_spec(), Device::cuda());
        Workspace workspace = hasher.workspace(capacity_for(batch));
        hasher.hash_async(batch, outcome.out, outcome.status(), workspace, nullptr);
        gpusim::fail_call(0);
        return outcome.download();
      },
      on_cpu(tiny_spec(), ragged.plain()));
}

TEST(CudaFailure, AHasherWorksAgainAfterAnyFailedCall) {
  NEEDS_SIMULATOR();
  const Ragged<float> ragged({5, 300});
  const Outcome expected = on_cpu(tiny_spec(), ragged.plain());
  ASSERT_TRUE(is_same(compute(Hasher(tiny_spec(), Device::cuda()), ragged.plain()), expected));
  for (std::uint64_t call = 1; call == 1 || gpusim::failure_fired(); ++call) {
    const Hasher hasher(tiny_spec(), Device::cuda());
    gpusim::fail_call(call);
    try {
      hasher.hash(ragged.plain());
    } catch (const DeviceError&) {
      EXPECT_EQ(cudaGetLastError(), cudaSuccess) << "the error belongs to the exception";
    }
    gpusim::fail_call(0);
    EXPECT_TRUE(is_same(compute(hasher, ragged.plain()), expected)) << "call " << call;
  }
}

TEST(CudaFailure, AnErrorThatTheCallerLeftBehindIsNotOurs) {
  const Ragged<float> ragged({5, 2049});
  const Hasher hasher(tiny_spec(), Device::cuda());
  for (int call = 0; call < 2; ++call) {
    ASSERT_NE(cudaSetDevice(99), cudaSuccess);
    EXPECT_TRUE(is_same(compute(hasher, ragged.plain()), on_cpu(tiny_spec(), ragged.plain())));
  }
}

bool throws_cause(DeviceError::Cause cause, std::string_view text, const std::function<void()>& action) {
  try {
    action();
  } catch (const DeviceError& error) {
    return error.cause() == cause && std::string_view(error.what()).find(text) != std::string_view::npos;
  }
  return false;
}

TEST(CudaFailure, AGpuThatIsNotThere) {
  EXPECT_TRUE(throws_cause(DeviceError::Cause::no_device, "no GPU numbered 99",
                           [] { Hasher(cosine(), Device::cuda(99)); }));
}

TEST(CudaFailure, AForkedChildIsToldToSpawnAndAutoTakesTheCpu) {
  const std::vector<float> x = Random(2).normals<float>(12);
  const Vectors batch(x.data(), 4, 3);
  std::optional<Hasher> hasher(std::in_place, cosine(), Device::automatic());
  ASSERT_EQ(hasher->device().name(), "cuda:0");
  const Codes expected = hasher->hash(batch);

  const pid_t child = fork();
  if (child == 0) {
    constexpr auto kForked = DeviceError::Cause::forked;
    if (!throws_cause(kForked, "spawn", [&] { hasher->hash(batch); })) _exit(1);
    if (!throws_cause(kForked, "spawn", [] { Hasher(cosine(), Device::cuda()); })) _exit(2);
    hasher.emplace(cosine(), Device::automatic());
    _exit(hasher->device().name() == "cpu" && count_differences(hasher->hash(batch), expected) == 0 ? 0 : 3);
  }
  int status = -1;
  ASSERT_EQ(waitpid(child, &status, 0), child);
  EXPECT_EQ(status, 0);
  EXPECT_SAME_BITS(hasher->hash(batch), expected);
}

}  // namespace
}  // namespace flsh::test
