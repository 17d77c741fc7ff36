#pragma once

#include "index/methods/lsh.hpp"

namespace flsh::indexing {

/// The spec whose width, key size and number of tables reach the recall with the least work, in theory. Each
/// step of `caution`, from 0 up, allows a quarter as many misses.
Spec choose_table_shape(const State& state, const Sample& sample, int caution);

}  // namespace flsh::indexing
