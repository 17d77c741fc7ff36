#pragma once

#include <cstdint>
#include <vector>

#include "cli/command.hpp"
#include "flsh/index.hpp"
#include "io/items/dataset.hpp"

namespace flsh::cli {

/// Items, and which of them are good.
struct GoodItems {
  io::Dataset all;
  /// Runs of good items, in order.
  std::vector<Batch> batches;
  /// The place of each in `all`.
  std::vector<std::int64_t> places;
};

/// Throws DataError, which names the first bad item, unless `skip_bad`. See find_good_items().
GoodItems keep_good_items(io::Dataset items, const Spec& spec, const Device& device, bool skip_bad,
                          bool is_bounded = false);

/// Reads the inputs as queries of an index or additions to it, with its input options as defaults.
GoodItems read_items_for(const Index& index, const Arguments& arguments, Role role);

}  // namespace flsh::cli
