#pragma once

#include <cstdint>
#include <string>

#include "flsh/batch.hpp"
#include "flsh/export.hpp"
#include "flsh/spec.hpp"
#include "flsh/status.hpp"

namespace flsh {

/// describe(status) for a bad row, with the values or the point at fault if the batch is in host memory.
/// Throws UsageError for a batch that does not suit the spec, or has no such row.
FLSH_API std::string explain(const Spec& spec, const Batch& batch, std::int64_t row, RowStatus status);

}  // namespace flsh
