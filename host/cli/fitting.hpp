#pragma once

// The steps of a request::Request, with what the program tells the user of each.

#include <optional>
#include <string>

#include "io/items/dataset.hpp"
#include "request/request.hpp"

namespace flsh::cli {

/// Settles the domain of curves and the length of bit vectors. Throws DataError.
void take_shape(request::Request& request, const io::Dataset& items);

/// Fits the open fields, and says how to repeat that choice. Warns of a width that float32 cannot resolve.
/// `spec_path` is where the spec will be saved, if anywhere.
/// Throws DataError if it must choose and too few of the items that it looked at are good.
void fit_and_explain(request::Request& request, const io::Dataset& items,
                     const std::optional<std::string>& spec_path, int threads);

}  // namespace flsh::cli
