#pragma once

#include <cstdint>

#include "flsh/batch.hpp"
#include "flsh/export.hpp"
#include "flsh/spec.hpp"

namespace flsh {

/// The true distance of item `i` of `a` and item `j` of `b`, after the spec's transform, in double.
///
/// It is W_p or the L^p distance itself, never its p-th power. Under cosine the centre is subtracted first,
/// and a zero vector is at distance 1 from everything. Both batches lie in host memory.
/// Throws RowError for a bad item, and UsageError for a form, a row or a dimension that does not suit.
FLSH_API double distance(const Spec& spec, const Batch& a, std::int64_t i, const Batch& b, std::int64_t j);

}  // namespace flsh
