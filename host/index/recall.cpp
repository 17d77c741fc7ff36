// Recall on a user's own queries.

#include <fmt/format.h>

#include <algorithm>

#include "flsh/error.hpp"
#include "flsh/index.hpp"
#include "index/tuning/sample.hpp"

namespace flsh {

double share_found(const Neighbors& found, const Neighbors& exact) {
  if (found.offsets.size() != exact.offsets.size()) {
    throw UsageError(fmt::format("one search has {} queries, and the other {}", std::ssize(found.offsets) - 1,
                                 std::ssize(exact.offsets) - 1));
  }
  std::int64_t total = 0;
  for (std::size_t query = 0; query + 1 < exact.offsets.size(); ++query) {
    const std::int64_t wanted = exact.offsets[query + 1] - exact.offsets[query];
    if (wanted == 0) continue;
    const double farthest = indexing::with_ties(exact.distances.at(exact.offsets[query + 1] - 1));
    std::int64_t near_enough = 0;
    for (std::int64_t i = found.offsets[query]; i < found.offsets[query + 1]; ++i)
      near_enough += found.distances.at(i) <= farthest ? 1 : 0;
    total += std::min(near_enough, wanted);
  }
  return exact.distances.empty() ? 1
                                 : static_cast<double>(total) / static_cast<double>(exact.distances.size());
}

double Index::measure_recall(const Batch& queries, std::int64_t k, const SearchOptions& options) const {
  if (queries.size() == 0) throw UsageError("recall cannot be measured without a query");
  const Neighbors found = search(queries, k, options);
  return share_found(found, search(queries, k, {.exact = true}));
}

}  // namespace flsh
