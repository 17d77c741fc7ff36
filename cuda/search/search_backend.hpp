#pragma once

#include <memory>

#include "core/backend/search_backend.hpp"

namespace flsh::cuda {

/// Throws DeviceError.
std::unique_ptr<core::SearchBackend> make_search(int gpu);

}  // namespace flsh::cuda
