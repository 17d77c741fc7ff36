#pragma once

// What the back end offers to libflsh, through entry.cpp. Each function throws DeviceError.

#include <memory>

#include "core/backend/backend.hpp"
#include "core/backend/profile.hpp"
#include "core/backend/search_backend.hpp"

namespace flsh::cuda {

// These two keep a reference to the spec. The threads copy pageable memory.

/// If `cpu` is given, it takes the blocking calls that are too small to be worth a trip to the GPU.
std::unique_ptr<core::Backend> make_backend(const Spec& spec, int gpu, int threads,
                                            std::unique_ptr<core::Backend> cpu = nullptr);
std::unique_ptr<core::Backend> make_backend_on_all_gpus(const Spec& spec, int threads);

std::unique_ptr<core::SearchBackend> make_search(int gpu);

/// Copies a job on packed host arrays to a GPU, times it there, and copies its codes back.
detail::GpuProfile profile(const Spec& spec, int device, const core::Job& job, int repeats);

}  // namespace flsh::cuda
