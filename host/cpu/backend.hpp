#pragma once

#include <memory>

#include "core/backend/backend.hpp"
#include "cpu/stages.hpp"

namespace flsh::cpu {

std::unique_ptr<core::Backend> make_backend(const Spec& spec, const Settings& settings);

}  // namespace flsh::cpu
