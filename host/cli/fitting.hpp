#pragma once

#include <optional>
#include <string>

#include "flsh/fit.hpp"
#include "flsh/spec.hpp"
#include "io/items/items.hpp"

namespace flsh::cli {

/// The fields of a spec that are left to the data.
struct OpenFields {
  /// The width, the centroids or the bound on norms, whichever its family has.
  bool scale = false;
  bool center = false;
};

/// Returns the spec with the span of all these curves as its domain, and says so. Throws DataError.
Spec with_span_of(const io::Items& curves, Spec spec);

/// Returns the spec with its open fields chosen from the items, and says how to repeat that choice. Warns of
/// a width that float32 cannot resolve. `spec_path` is where the spec will be saved, if anywhere.
/// `chose_domain` says that with_span_of() gave the spec its domain.
/// Throws DataError if it must choose and too few of the items that it looked at are good.
Spec suit_spec_to_items(const Spec& spec, const OpenFields& fields, const io::Items& items,
                        const std::optional<std::string>& spec_path, int threads, bool chose_domain);

}  // namespace flsh::cli
