#pragma once

#include <memory>

#include "core/backend.hpp"

namespace flsh::cuda {

/// Both keep a reference to the spec, and throw DeviceError.
std::unique_ptr<core::Backend> make_backend(const Spec& spec, int gpu);
std::unique_ptr<core::Backend> make_backend_on_all_gpus(const Spec& spec);

}  // namespace flsh::cuda
