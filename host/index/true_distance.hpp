#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "core/distance/true_distance.hpp"
#include "cpu/search/kernels.hpp"
#include "flsh/batch.hpp"
#include "flsh/spec.hpp"
#include "index/item_block.hpp"

namespace flsh::indexing {

/// flsh::distance from one query to many stored items. It prepares the query once, and has short cuts for
/// vectors, and for samples and sets, which it knows to be sorted.
class TrueDistance {
 public:
  /// Keeps references to the resolved spec, and to the distance of any two of its items.
  TrueDistance(const Spec& spec, const core::TrueDistance& general)
      : spec_(spec), general_(general), kernels_(cpu::search_kernels()) {}

  /// The row is a good one, and the batch must outlive the calls of to().
  void start(const Batch& batch, std::int64_t row);

  double to(const ItemBlock& block, std::int64_t row);

 private:
  bool has_short_cut(const Batch& batch) const;
  void widen(const core::Item& item, std::vector<double>& out) const;

  // These give nothing where a sum may have overflowed or lost digits to underflow.
  bool scale_to_unit(std::vector<double>& vector);
  std::optional<double> short_cut();
  void subtract_center(std::vector<double>& vector) const;

  const Spec& spec_;
  const core::TrueDistance& general_;
  const cpu::SearchKernels& kernels_;
  const Batch* batch_ = nullptr;
  std::int64_t row_ = 0;
  bool is_prepared_ = false;
  bool is_loaded_ = false;
  core::Operand loaded_query_;
  core::Operand loaded_item_;
  std::vector<double> query_;
  std::vector<double> item_;
  std::vector<double> zeros_;
};

}  // namespace flsh::indexing
