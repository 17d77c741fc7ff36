#pragma once

#include <memory>

#include "core/backend/backend.hpp"

namespace flsh::cuda {

// Both keep a reference to the spec, and throw DeviceError. The threads copy pageable memory.

/// If `cpu` is given, it takes the blocking calls that are too small to be worth a trip to the GPU.
std::unique_ptr<core::Backend> make_backend(const Spec& spec, int gpu, int threads,
                                            std::unique_ptr<core::Backend> cpu = nullptr);
std::unique_ptr<core::Backend> make_backend_on_all_gpus(const Spec& spec, int threads);

}  // namespace flsh::cuda
