#include <fmt/format.h>

#include <string_view>

#include "backend.hpp"
#include "core/backend/cuda_loader.hpp"
#include "flsh/error.hpp"

namespace {

void require_same_version(std::string_view version) {
  if (version == FLSH_VERSION) return;
  throw flsh::DeviceError(
      flsh::DeviceError::Cause::no_back_end,
      fmt::format("flsh {} found the CUDA back end of flsh {}; install both from one build", version,
                  FLSH_VERSION));
}

}  // namespace

void flsh_make_cuda_backend(const char* version, const flsh::Spec& spec, const flsh::Device& device,
                            int threads, std::unique_ptr<flsh::core::Backend> cpu,
                            std::unique_ptr<flsh::core::Backend>& backend) {
  require_same_version(version);
  backend = device.index() < 0 ? flsh::cuda::make_backend_on_all_gpus(spec, threads)
                               : flsh::cuda::make_backend(spec, device.index(), threads, std::move(cpu));
}

void flsh_make_cuda_search(const char* version, int device,
                           std::unique_ptr<flsh::core::SearchBackend>& backend) {
  require_same_version(version);
  backend = flsh::cuda::make_search(device);
}

void flsh_profile_cuda(const char* version, const flsh::Spec& spec, int device, const flsh::core::Job& job,
                       int repeats, flsh::detail::GpuProfile& profile) {
  require_same_version(version);
  profile = flsh::cuda::profile(spec, device, job, repeats);
}
