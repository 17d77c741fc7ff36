// A GPU pipeline: its own kernel fills device memory, and flsh hashes it on the same stream.
#include <cuda_runtime.h>

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <flsh/flsh.hpp>
#include <vector>

constexpr std::int64_t kItems = 1000;
constexpr std::int64_t kSamples = 128;

/// Item i is an exponential distribution with mean 10 + i / 100.
__global__ void fill(float* values) {
  const float level = (static_cast<float>(threadIdx.x * 37 % kSamples) + 0.5F) / kSamples;
  values[blockIdx.x * kSamples + threadIdx.x] = -(10 + static_cast<float>(blockIdx.x) / 100) * logf(level);
}

void check(cudaError_t result) {
  if (result == cudaSuccess) return;
  std::fprintf(stderr, "%s\n", cudaGetErrorString(result));
  std::exit(1);
}

int main() {
  flsh::Spec spec = flsh::wasserstein(2);
  spec.width = 4;
  const flsh::Hasher hasher(spec, flsh::Device::cuda(0));

  cudaStream_t stream = nullptr;
  float* values = nullptr;
  std::int32_t* codes = nullptr;
  std::int64_t* bad_rows = nullptr;
  check(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking));
  check(cudaMalloc(&values, kItems * kSamples * sizeof *values));
  check(cudaMalloc(&codes, kItems * spec.hashes * sizeof *codes));
  check(cudaMalloc(&bad_rows, sizeof *bad_rows));

  flsh::Capacity capacity{kItems, kItems * kSamples};
  capacity.samples = kSamples;
  flsh::Workspace workspace = hasher.workspace(capacity);  // once, for this stream

  fill<<<kItems, kSamples, 0, stream>>>(values);
  hasher.hash_async(flsh::Samples(values, kItems, kSamples, flsh::Memory::device),
                    flsh::MutableArrayView(codes, kItems, spec.hashes, flsh::Memory::device),
                    flsh::Status{nullptr, bad_rows}, workspace, stream);

  // Bring everything back, to compare with the CPU.
  std::vector<float> host_values(kItems * kSamples);
  flsh::Codes host_codes(spec, kItems);
  std::int64_t bad = -1;
  const std::size_t code_bytes = kItems * spec.hashes * sizeof *codes;
  check(cudaMemcpyAsync(host_values.data(), values, kItems * kSamples * sizeof *values, cudaMemcpyDefault,
                        stream));
  check(cudaMemcpyAsync(host_codes.mutable_view().data, codes, code_bytes, cudaMemcpyDefault, stream));
  check(cudaMemcpyAsync(&bad, bad_rows, sizeof bad, cudaMemcpyDefault, stream));
  check(cudaStreamSynchronize(stream));
  const flsh::Codes on_cpu =
      flsh::Hasher(spec, flsh::Device::cpu()).hash(flsh::Samples(host_values.data(), kItems, kSamples));
  const bool is_equal = std::memcmp(on_cpu.view().data, host_codes.view().data, code_bytes) == 0;

  std::printf("%lld bad rows; the codes %s the CPU's\n", static_cast<long long>(bad),
              is_equal ? "equal" : "differ from");
  for (const int other : {10, 999}) {
    std::printf("items 0 and %d share %.0f%% of their codes\n", other,
                100 * flsh::agreement(host_codes, 0, host_codes, other));
  }
  check(cudaFree(bad_rows));
  check(cudaFree(codes));
  check(cudaFree(values));
  check(cudaStreamDestroy(stream));
  return is_equal && bad == 0 ? 0 : 1;
}
