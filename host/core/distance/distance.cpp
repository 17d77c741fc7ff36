#include "flsh/distance.hpp"

#include "core/distance/true_distance.hpp"
#include "flsh/error.hpp"

namespace flsh {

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
  const Batch queries = a.as_queries();
  const Batch items = b.with_role(Role::item);
  core::Operand left;
  core::Operand right;
  for (std::int64_t k = 0; k < count; ++k) {
    if (k == 0 || i[k] != i[k - 1]) between.load(queries, i[k], left);
    if (k == 0 || j[k] != j[k - 1]) between.load(items, j[k], right);
    out[k] = between(left, right);
  }
}

}  // namespace flsh
