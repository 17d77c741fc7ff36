#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "cpu/search/kernels.hpp"
#include "flsh/batch.hpp"
#include "flsh/spec.hpp"
#include "index/item_block.hpp"

namespace flsh::indexing {

/// flsh::distance from one query to many stored items. For vectors and for samples without weights it
/// prepares the query once, and relies on the items' being sorted.
class TrueDistance {
 public:
  /// Keeps a reference to the resolved spec.
  explicit TrueDistance(const Spec& spec) : spec_(spec), kernels_(cpu::search_kernels()) {}

  /// The row is a good one, and the batch must outlive the calls of to().
  void start(const Batch& batch, std::int64_t row);

  double to(const ItemBlock& block, std::int64_t row);

 private:
  static bool has_short_cut(const Batch& batch);
  void widen(const core::Item& item, std::vector<double>& out) const;

  // These give nothing where a sum may have overflowed or lost digits to underflow.
  bool scale_to_unit(std::vector<double>& vector);
  std::optional<double> short_cut();

  const Spec& spec_;
  const cpu::SearchKernels& kernels_;
  const Batch* batch_ = nullptr;
  std::int64_t row_ = 0;
  bool is_prepared_ = false;
  std::vector<double> query_;
  std::vector<double> item_;
  std::vector<double> zeros_;
};

}  // namespace flsh::indexing
