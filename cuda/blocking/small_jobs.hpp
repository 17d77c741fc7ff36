#pragma once

#include "core/backend/backend.hpp"

namespace flsh::cuda {

/// Whether a job lies wholly in host memory, and is so small that the CPU should finish it before a GPU
/// could.
bool is_small_host_job(const Spec& spec, const core::Job& job);

}  // namespace flsh::cuda
