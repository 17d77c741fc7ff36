#pragma once

#include <string_view>
#include <vector>

#include "cli/command.hpp"
#include "flsh/hasher.hpp"
#include "io/items/kind.hpp"
#include "io/output/writer.hpp"

namespace flsh::cli {

/// What a subcommand makes of each item. The rest, from options to files, is the same for all of them.
struct Product {
  /// For the progress bar, such as "hashing".
  std::string_view activity;
  io::ResultShape (*shape)(const Hasher& hasher, const Batch& batch);
  void (*compute)(const Hasher& hasher, const Batch& batch, const MutableArrayView& out,
                  const Status& status);
};

/// Throws DeviceError for a GPU that was asked for and cannot be used.
void require_usable(const Device& device);

/// Also says what was read.
io::Items read_items(io::Inputs& inputs, const io::Kind& kind, const io::InputOptions& options, int threads);

/// The places of the items that have an embedding. Throws DataError for the first that has none, unless
/// `skip_bad`.
std::vector<std::int64_t> find_good_items(const Hasher& hasher, const io::Items& items, bool skip_bad);

/// The options that run_job() reads.
std::vector<OptionGroup> job_groups();

/// Reads the items, settles the spec, and writes the product of each item.
void run_job(const Arguments& arguments, const Product& product);

}  // namespace flsh::cli
