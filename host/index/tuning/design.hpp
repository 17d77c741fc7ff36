#pragma once

// Widths and numbers of codes, from collision theory and a sample's distances. They need only be good: the
// recall is met afterwards, by measuring the effort that they need.

#include "index/tuning/sample.hpp"

namespace flsh::indexing {

// Each returns the state's spec with what its request leaves open filled in.

Spec design_forest(const Index::State& state, const Sample& sample);
Spec design_hamming(const Index::State& state, const Sample& sample);

/// `caution`, from 0 up, asks the theory for more recall than the target, for when a design fell short.
Spec design_tables(const Index::State& state, const Sample& sample, int caution);

/// For tables of the family clustering: a codebook a table, unless the spec has its own.
Spec learn_clusters(const Index::State& state);

}  // namespace flsh::indexing
