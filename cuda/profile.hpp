#pragma once

#include "core/backend/backend.hpp"
#include "core/backend/profile.hpp"

namespace flsh::cuda {

/// Copies a job on packed host arrays to a GPU, times it there, and copies its codes back.
detail::GpuProfile profile(const Spec& spec, int device, const core::Job& job, int repeats);

}  // namespace flsh::cuda
