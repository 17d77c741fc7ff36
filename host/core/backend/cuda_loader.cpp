#include "core/backend/cuda_loader.hpp"

#include <dlfcn.h>
#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "base/thread_pool.hpp"
#include "flsh/error.hpp"
#include "flsh/version.hpp"

namespace flsh::core {
namespace {

std::filesystem::path folder_of_this_library() {
  Dl_info info{};
  if (dladdr(reinterpret_cast<const void*>(&folder_of_this_library), &info) == 0) return {};
  std::error_code ignored;
  return std::filesystem::canonical(info.dli_fname, ignored).parent_path();
}

// Found as the library loads, since its path may be relative to a working directory that later changes.
const std::filesystem::path kBackEndPath = folder_of_this_library() / "libflsh_cuda.so";

bool is_loadable(const char* library) {
  void* handle = dlopen(library, RTLD_LAZY | RTLD_LOCAL | RTLD_NODELETE);
  if (handle != nullptr) dlclose(handle);
  return handle != nullptr;
}

template <class Function>
Function* back_end_entry(const char* name) {
  std::error_code ignored;
  if (!std::filesystem::exists(kBackEndPath, ignored)) {
    throw DeviceError(DeviceError::Cause::no_back_end,
                      fmt::format("this flsh has no CUDA back end ({} is absent); build it where nvcc is "
                                  "installed, or use the device cpu",
                                  kBackEndPath.string()));
  }
  // Never closed: hashers, and CUDA's own exit handlers, run its code until the process ends.
  void* library = dlopen(kBackEndPath.c_str(), RTLD_NOW | RTLD_LOCAL);
  void* entry = library == nullptr ? nullptr : dlsym(library, name);
  if (entry == nullptr) {
    throw DeviceError(
        DeviceError::Cause::no_back_end,
        fmt::format("the CUDA back end cannot be loaded ({}); install CUDA's runtime, cuBLAS and cuRAND, "
                    "or use the device cpu",
                    dlerror()));
  }
  return reinterpret_cast<Function*>(entry);
}

}  // namespace

bool may_have_gpu() {
  // A process that has loaded the runtime already has nothing to be spared.
  return is_loadable("libcuda.so.1") || dlsym(RTLD_DEFAULT, "cudaGetDeviceCount") != nullptr;
}

std::unique_ptr<Backend> make_cuda_backend(const Spec& spec, const Device& device) {
  std::unique_ptr<Backend> backend;
  const bool may_move = device.kind() == Device::Kind::automatic;
  back_end_entry<decltype(flsh_make_cuda_backend)>("flsh_make_cuda_backend")(
      version(), spec, device, thread_count(device.threads()),
      may_move ? make_cpu_backend(spec, device.threads()) : nullptr, backend);
  return backend;
}

std::unique_ptr<SearchBackend> make_cuda_search(const Device& device) {
  std::unique_ptr<SearchBackend> backend;
  back_end_entry<decltype(flsh_make_cuda_search)>("flsh_make_cuda_search")(
      version(), std::max(device.index(), 0), backend);
  return backend;
}

}  // namespace flsh::core

flsh::detail::GpuProfile flsh::detail::profile_gpu(const Hasher& hasher, const Batch& batch, Codes& codes,
                                                   int repeats) {
  const core::Job job{batch, hasher.embedding_dim(batch), core::Product::codes, codes.mutable_view(), {}, {}};
  GpuProfile profile;
  core::back_end_entry<decltype(flsh_profile_cuda)>("flsh_profile_cuda")(
      version(), hasher.spec(), std::max(hasher.device().index(), 0), job, repeats, profile);
  return profile;
}
