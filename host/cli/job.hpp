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
  bool is_embedding = false;
};

inline constexpr Product kCodesProduct = {
    .activity = "hashing",
    .shape = [](const Hasher& hasher, const Batch&) -> io::ResultShape {
      return {hasher.code_layout().type, hasher.code_layout().columns};
    },
    .compute = [](const Hasher& hasher, const Batch& batch, const MutableArrayView& out,
                  const Status& status) { hasher.hash(batch, out, status); },
};

inline constexpr Product kEmbeddingProduct = {
    .activity = "embedding",
    .shape = [](const Hasher& hasher, const Batch& batch) -> io::ResultShape {
      return {Type::float32, hasher.embedding_dim(batch)};
    },
    .compute = [](const Hasher& hasher, const Batch& batch, const MutableArrayView& out,
                  const Status& status) { hasher.embed(batch, out, status); },
    .is_embedding = true,
};

/// Throws DeviceError for a GPU that was asked for and cannot be used.
void require_usable(const Device& device);

/// Has the readers put columns in the order that the spec remembers. Messages call the spec `source`.
void match_columns_with(const Spec& spec, const std::string& source, const Arguments& typed,
                        io::InputOptions& options);

/// Also says what was read.
io::Dataset read_items(io::Inputs& inputs, const io::Kind& kind, const io::InputOptions& options, int threads,
                       Role role = Role::item);

/// The places of the items that are good. Throws DataError for the first that is not, unless
/// `skip_bad`. If `is_bounded`, one that is longer than the spec's max_norm is not.
std::vector<std::int64_t> find_good_items(const Hasher& hasher, const io::Dataset& items, bool skip_bad,
                                          bool is_bounded = false);

/// The options that run_job() reads.
std::vector<OptionGroup> job_groups();

/// Reads the items, settles the spec, and writes the product of each item.
void run_job(const Arguments& arguments, const Product& product);

}  // namespace flsh::cli
