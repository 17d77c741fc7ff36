#pragma once

#include <string>
#include <vector>

#include "flsh/array.hpp"
#include "io/items/inputs.hpp"
#include "io/items/items.hpp"
#include "io/options.hpp"
#include "io/table/columns.hpp"

namespace flsh::io {

struct NamedMatrix {
  std::string file;
  ArrayView view;
};

/// Reads .npy inputs, one item a row, and returns those that have a row; there is at least one.
/// `items` gets their storage and their names. Throws UsageError for an option that only a table can follow.
std::vector<NamedMatrix> read_arrays(Inputs& inputs, const InputOptions& options, Items& items);

/// The same, with the columns of another option than --columns.
std::vector<NamedMatrix> read_arrays(Inputs& inputs, const InputOptions& options, Items& items,
                                     const FieldRequest& columns);

}  // namespace flsh::io
