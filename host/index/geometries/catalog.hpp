#pragma once

#include "index/geometry.hpp"

namespace flsh::indexing {

/// For lengths and angles.
std::shared_ptr<const Geometry> make_lengths(const Spec& spec, std::int64_t extent);
std::shared_ptr<const Geometry> make_products(const Spec& spec, std::int64_t extent);
std::shared_ptr<const Geometry> make_bits(const Spec& spec, std::int64_t extent);
std::shared_ptr<const Geometry> make_sets(const Spec& spec, std::int64_t extent);

}  // namespace flsh::indexing
