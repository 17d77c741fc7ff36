#include "cli/search/recall_meter.hpp"

#include <fmt/format.h>

#include <cmath>

#include "io/text/message.hpp"

namespace flsh::cli {

void RecallMeter::add(const Neighbors& found, const Neighbors& exact) {
  queries_ += std::ssize(exact.offsets) - 1;
  wanted_ += std::ssize(exact.ids);
  found_ += std::llround(share_found(found, exact) * static_cast<double>(exact.ids.size()));
}

std::string RecallMeter::describe() const {
  if (wanted_ == 0) return "recall not measured, as the exact search found no neighbour";
  return fmt::format("recall {:.3f} on {} {}: found {} of {}",
                     static_cast<double>(found_) / static_cast<double>(wanted_), io::with_commas(queries_),
                     queries_ == 1 ? "query" : "queries", io::with_commas(found_),
                     io::counted(wanted_, "true neighbour"));
}

}  // namespace flsh::cli
