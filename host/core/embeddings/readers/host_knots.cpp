#include "core/embeddings/readers/host_knots.hpp"

#include <algorithm>

#include "core/batch/item_status.hpp"

namespace flsh::core {

RowStatus HostKnots::load(const BatchView& items, const Item& item, const GridView& grid) {
  RowStatus status = item_status(items, item, grid.take_log);
  if (status != RowStatus::ok) return status;
  order_.resize(item.size);
  // This is the order of sort_position(). With empty bins set aside first, rising edges need no sort.
  auto first_held = order_.begin();
  for (std::int64_t i = 0; i < item.size; ++i) {
    if (is_empty_bin(items.form, item, i)) *first_held++ = i;
  }
  auto next = first_held;
  for (std::int64_t i = 0; i < item.size; ++i) {
    if (!is_empty_bin(items.form, item, i)) *next++ = i;
  }
  const auto by_position = [&](std::int64_t a, std::int64_t b) {
    return item.positions[a] < item.positions[b];
  };
  if (!std::is_sorted(first_held, order_.end(), by_position))
    std::sort(first_held, order_.end(), by_position);
  if (items.form == Form::histograms) add_up_masses(item);

  const SortedKnots sorted{items.form, item, order_.data(), mass_through_.data(), grid.center, grid.take_log};
  status = sorted.span_status(grid);
  for (std::int64_t rank = 1; rank < item.size; ++rank) {
    const RowStatus worst = format::first_fault(status, sorted.pair_status(rank));
    if (worst != status) faulty_rank_ = rank;
    status = worst;
  }
  if (status != RowStatus::ok) return status;
  knots_.resize(sorted.count());
  for (std::int64_t j = 0; j < sorted.count(); ++j) knots_[j] = sorted[j];
  return RowStatus::ok;
}

void HostKnots::add_up_masses(const Item& item) {
  double heaviest = 0;
  for (std::int64_t i = 0; i < item.size; ++i) heaviest = std::max(heaviest, item.values[i]);
  const double full = format::full_mass(item.size);
  mass_through_.resize(item.size);
  std::int64_t total = 0;
  for (std::int64_t rank = 0; rank < item.size; ++rank) {
    mass_through_[rank] = total += format::sample_mass(item.values[order_[rank]], heaviest, full);
  }
}

}  // namespace flsh::core
