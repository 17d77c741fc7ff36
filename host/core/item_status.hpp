#pragma once

#include "core/elements.hpp"
#include "flsh/format/cells.hpp"
#include "flsh/format/identity.hpp"

namespace flsh::core {

/// Every fault that shows before an item is embedded, found the slow way.
inline RowStatus item_status(const Item& item, bool is_weighted, bool take_log) {
  RowStatus status = item.status;
  bool has_mass = !is_weighted;
  for (std::int64_t i = 0; i < item.size; ++i) {
    status = format::first_fault(status, format::value_status(item.values[i], take_log));
    if (!is_weighted) continue;
    if (!format::is_valid_weight(item.weights[i]))
      status = format::first_fault(status, RowStatus::bad_weight);
    has_mass = has_mass || item.weights[i] > 0;
  }
  return has_mass ? status : format::first_fault(status, RowStatus::zero_weight);
}

}  // namespace flsh::core
