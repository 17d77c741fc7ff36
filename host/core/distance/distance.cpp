#include "flsh/distance.hpp"

#include <optional>

#include "core/batch/batch_view.hpp"
#include "core/distance/large_items.hpp"
#include "core/distance/true_distance.hpp"
#include "flsh/error.hpp"

namespace flsh {
namespace {

/// Loads the left or the right items of a list of pairs, each as seldom as it can.
class PairSide {
 public:
  PairSide(const core::TrueDistance& between, const Batch& batch)
      : between_(between), batch_(batch), items_(batch_) {}

  /// 0 for a row that load() will refuse.
  std::int64_t size_of(std::int64_t row) const {
    return batch_.memory() == Memory::host && row >= 0 && row < items_.count ? items_[row].size : 0;
  }

  /// The result lasts until the next call.
  const core::Operand& load(std::int64_t row, bool dwarfs_other) {
    if (dwarfs_other) return *large_.get(between_, batch_, row);
    if (loaded_row_ != row) between_.load(batch_, row, loaded_);
    loaded_row_ = row;
    return loaded_;
  }

 private:
  const core::TrueDistance& between_;
  Batch batch_;
  core::BatchView items_;
  core::LargeItems large_;
  core::Operand loaded_;
  std::optional<std::int64_t> loaded_row_;
};

}  // namespace

double distance(const Spec& spec, const Batch& a, std::int64_t i, const Batch& b, std::int64_t j) {
  double result = 0;
  distances(spec, a, &i, b, &j, 1, &result);
  return result;
}

void distances(const Spec& spec, const Batch& a, const std::int64_t* i, const Batch& b, const std::int64_t* j,
               std::int64_t count, double* out) {
  if (count < 0 || (count > 0 && (i == nullptr || j == nullptr || out == nullptr)))
    throw UsageError("distances() needs a count that is not negative, and that many rows and results");
  const core::TrueDistance between(resolve(spec));
  PairSide queries(between, a.as_queries());
  PairSide items(between, b.with_role(Role::item));
  for (std::int64_t k = 0; k < count; ++k) {
    const std::int64_t query_size = queries.size_of(i[k]);
    const std::int64_t item_size = items.size_of(j[k]);
    const core::Operand& query = queries.load(i[k], core::dwarfs(query_size, item_size));
    out[k] = between(query, items.load(j[k], core::dwarfs(item_size, query_size)));
  }
}

}  // namespace flsh
