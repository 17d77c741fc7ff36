#pragma once

#include "core/batch/batch_view.hpp"

namespace flsh::core {

/// The batch of these arrays, for code that copies batches of any form. Throws as the forms' classes do.
inline Batch to_batch(const BatchView& items) {
  struct Assembled : Batch {
    explicit Assembled(const BatchView& parts) : Batch(parts.form, parts.values) {
      if (parts.is_ragged() || parts.form == Form::points) set_offsets(parts.offsets);
      if (parts.is_weighted()) set_weights(parts.weights);
      if (has_positions(parts.form)) set_positions(parts.positions);
      if (parts.form == Form::histograms) set_ends(parts.ends);
      if (parts.form == Form::parameters) set_model(parts.model);
    }
  };
  return Assembled(items).with_role(items.role);
}

}  // namespace flsh::core
