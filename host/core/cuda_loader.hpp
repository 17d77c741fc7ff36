#pragma once

#include <memory>

#include "core/backend.hpp"

/// The one symbol that the CUDA back end exports. `version` is the caller's, and must be its own.
extern "C" FLSH_API void flsh_make_cuda_backend(const char* version, const flsh::Spec& spec,
                                                const flsh::Device& device,
                                                std::unique_ptr<flsh::core::Backend>& backend);
