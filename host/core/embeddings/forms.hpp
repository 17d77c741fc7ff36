#pragma once

// Which forms of item a spec takes, and how each is read.

#include <array>
#include <cstdint>

#include "core/embeddings/grid.hpp"
#include "core/embeddings/traits.hpp"
#include "flsh/batch.hpp"

namespace flsh::core {

/// The forms that have an embedding.
inline constexpr std::array kForms = {Form::vectors,    Form::samples, Form::histograms, Form::quantiles,
                                      Form::parameters, Form::points,  Form::curves,     Form::grid_values};

/// The one form that a resolved spec without a grid takes.
inline Form only_form(const Spec& spec) {
  switch (spec.metric.kind()) {
    case Kind::sliced_wasserstein: return Form::points;
    case Kind::jaccard: return Form::sets;
    case Kind::hamming: return Form::bits;
    default: return Form::vectors;
  }
}

/// Whether the resolved spec can embed batches of this form.
inline bool takes_form(const Spec& spec, Form form) {
  if (!has_grid(spec)) return form == only_form(spec);
  if (spec.metric.kind() == Kind::kl) return form == Form::grid_values;
  switch (form) {
    case Form::grid_values: return true;
    case Form::parameters: return grid_axes(spec) == 1;
    case Form::curves: return grid_axes(spec) == 1 && !is_on_the_line(spec);
    case Form::samples:
    case Form::histograms:
    case Form::quantiles: return is_on_the_line(spec);
    default: return false;
  }
}

/// The ways to read a form. Each back end switches over these in its plans.cpp.
enum class Reader : std::uint8_t { identity, samples, knots, formulas, points, probabilities };

inline Reader reader_of(const Spec& spec, Form form) {
  if (spec.metric.kind() == Kind::kl) return Reader::probabilities;
  switch (form) {
    case Form::vectors: return Reader::identity;
    case Form::samples: return Reader::samples;
    case Form::parameters: return Reader::formulas;
    case Form::points: return Reader::points;
    case Form::grid_values: return has_cells(spec) ? Reader::formulas : Reader::identity;
    default: return Reader::knots;
  }
}

}  // namespace flsh::core
