#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "core/distance/true_distance.hpp"
#include "cpu/search/kernels.hpp"
#include "index/item_block.hpp"

namespace flsh::indexing {

/// Computes flsh::distance() from one query to many stored items. It prepares the query once, and has fast
/// paths for vectors, and for samples and sets, which are stored sorted.
class TrueDistance {
 public:
  /// Keeps references to the resolved spec, and to the distance of any two of its items.
  TrueDistance(const Spec& spec, const core::TrueDistance& general)
      : spec_(spec), general_(general), kernels_(cpu::search_kernels()) {}

  /// The row must be a valid item, and the batch must outlive the calls of to().
  void start(const Batch& batch, std::int64_t row);

  double to(StoredItem stored);

  void set_precise_query(core::PrecisePoint& point) { general_.set_precise_point(loaded_query(), point); }
  void set_precise_point(StoredItem stored, core::PrecisePoint& point);

 private:
  bool has_fast_path(const Batch& batch) const;
  void widen(const core::Item& item, std::vector<double>& out) const;

  void subtract_center(std::vector<double>& vector) const;

  // These fail where a sum may have overflowed or underflowed, and the general distance then takes over.
  bool scale_to_unit(std::vector<double>& vector);
  std::optional<double> fast_path();

  const core::Operand& loaded_query();

  const Spec& spec_;
  const core::TrueDistance& general_;
  const cpu::SearchKernels& kernels_;
  const Batch* batch_ = nullptr;
  std::int64_t row_ = 0;
  std::int64_t query_size_ = 0;
  bool is_prepared_ = false;
  bool is_loaded_ = false;
  core::Operand loaded_query_;
  core::Operand loaded_item_;
  std::span<const std::uint64_t> tokens_;
  std::vector<double> query_;
  std::vector<double> item_;
  std::vector<double> zeros_;
};

}  // namespace flsh::indexing
