#pragma once

#include <string_view>
#include <vector>

#include "cli/command.hpp"
#include "flsh/hasher.hpp"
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

/// The options that run_job() reads.
std::vector<OptionGroup> job_groups();

/// Reads the items, settles the spec, and writes the product of each item.
void run_job(const Arguments& arguments, const Product& product);

}  // namespace flsh::cli
