#pragma once

#include "index/state.hpp"

namespace flsh::indexing {

/// Gathers what a resolved spec and the options fix. Throws UsageError for a value out of range, or one that
/// the method does not use.
Request make_request(const Spec& spec, const IndexOptions& options);

/// The spec without what tuning chooses, but for what the request has given.
Spec untuned(Spec spec, const Request& request);

}  // namespace flsh::indexing
