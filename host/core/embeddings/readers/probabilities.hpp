#pragma once

#include <cstdint>
#include <vector>

#include "core/batch/batch_view.hpp"
#include "core/embeddings/grid.hpp"
#include "flsh/format/asymmetric.hpp"
#include "flsh/format/sums.hpp"

namespace flsh::core {

/// What turns each value of a row under kl into a mass.
inline std::vector<double> mass_weights(const Spec& spec, std::int64_t dim) {
  return has_grid(spec) ? Grid(spec).scales : std::vector<double>(dim, 1);
}

/// Smooths and normalises a row under kl into `out`, and returns its fault. Null weights are all 1.
inline RowStatus read_probabilities(const Item& item, Role role, double smoothing, const double* weights,
                                    double* out) {
  RowStatus status = RowStatus::ok;
  for (std::int64_t k = 0; k < item.size; ++k) {
    status = format::first_fault(status, format::probability_status(item.values[k]));
    out[k] = format::probability_mass(item.values[k], smoothing, weights == nullptr ? 1 : weights[k]);
  }
  if (status != RowStatus::ok) return status;
  const double total = format::folded_sum(item.size, [out](std::int64_t k) { return out[k]; });
  if (status = format::total_mass_status(total); status != RowStatus::ok) return status;
  for (std::int64_t k = 0; k < item.size; ++k) {
    out[k] /= total;
    if (out[k] == 0 && role == Role::item) status = RowStatus::zero_probability;
  }
  return status;
}

}  // namespace flsh::core
