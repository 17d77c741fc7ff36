#include "runtime/gpu.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <atomic>

#include "flsh/error.hpp"
#include "runtime/check.hpp"
#include "runtime/context.hpp"

namespace flsh::cuda {
namespace {

constexpr int kOldestCapability = 75;

std::atomic<pid_t> first_user = 0;

}  // namespace

bool is_forked() noexcept {
  const pid_t user = first_user;
  return user != 0 && user != getpid();
}

void require_unforked() {
  if (!is_forked()) return;
  throw DeviceError(DeviceError::Cause::forked,
                    "this process was forked from one that had used CUDA, which does not survive fork; start "
                    "worker processes with spawn, or use the device cpu");
}

int count_gpus() {
  require_unforked();
  int count = 0;
  FLSH_CHECK(cudaGetDeviceCount(&count));
  if (count == 0) fail(cudaErrorNoDevice, "cudaGetDeviceCount");
  first_user = getpid();
  return count;
}

Gpu::Gpu(int number) : index(number) {
  if (const int count = count_gpus(); index >= count) {
    throw DeviceError(
        DeviceError::Cause::no_device,
        fmt::format("there is no GPU numbered {}; CUDA finds {}, numbered from 0", index, count));
  }
  capability =
      10 * attribute(cudaDevAttrComputeCapabilityMajor) + attribute(cudaDevAttrComputeCapabilityMinor);
  if (capability < kOldestCapability) {
    throw DeviceError(
        DeviceError::Cause::no_device,
        fmt::format("GPU {} has compute capability {}.{}, and flsh needs 7.5; use the device cpu", index,
                    capability / 10, capability % 10));
  }
  multiprocessors = attribute(cudaDevAttrMultiProcessorCount);
  l2_bytes = attribute(cudaDevAttrL2CacheSize);
  create_context(index);
}

int Gpu::attribute(cudaDeviceAttr which) const {
  int value = 0;
  FLSH_CHECK(cudaDeviceGetAttribute(&value, which, index));
  return value;
}

DeviceScope::DeviceScope(int gpu) {
  require_unforked();
  must_leave_ = enter_context(gpu);
}

DeviceScope::~DeviceScope() {
  if (must_leave_) leave_context();
}

}  // namespace flsh::cuda
