#pragma once

// What each embedding needs of a spec, and which forms it takes.

#include <cstdint>

#include "flsh/batch.hpp"
#include "flsh/spec.hpp"

namespace flsh::core {

/// Fills in the embedding and its defaults. Throws UsageError for a field that is out of range, or that the
/// embedding has no use for.
void resolve_embedding(Spec& spec);

/// Whether the resolved spec can embed batches of this form.
bool takes_form(const Spec& spec, Form form);

/// The ways to read a form. Each back end has a plan for each, in this order.
enum class Reader : std::uint8_t { identity, samples, knots, formulas, points };

inline Reader reader_of(const Spec& spec, Form form) {
  switch (form) {
    case Form::vectors: return Reader::identity;
    case Form::samples: return Reader::samples;
    case Form::parameters: return Reader::formulas;
    case Form::points: return Reader::points;
    case Form::grid_values: return spec.embedding == "cells" ? Reader::formulas : Reader::identity;
    default: return Reader::knots;
  }
}

}  // namespace flsh::core
