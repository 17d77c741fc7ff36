#pragma once

#include <memory>

#include "core/backend/backend.hpp"
#include "core/backend/profile.hpp"
#include "core/backend/search_backend.hpp"

// What the CUDA back end exports. `version` is the caller's, and must be its own.

/// `cpu` may be null. If not, it takes the blocking calls that are too small to be worth a trip to the GPU.
extern "C" FLSH_API void flsh_make_cuda_backend(const char* version, const flsh::Spec& spec,
                                                const flsh::Device& device, int threads,
                                                std::unique_ptr<flsh::core::Backend> cpu,
                                                std::unique_ptr<flsh::core::Backend>& backend);

extern "C" FLSH_API void flsh_make_cuda_search(const char* version, int device,
                                               std::unique_ptr<flsh::core::SearchBackend>& backend);

extern "C" FLSH_API void flsh_profile_cuda(const char* version, const flsh::Spec& spec, int device,
                                           const flsh::core::Job& job, int repeats,
                                           flsh::detail::GpuProfile& profile);
