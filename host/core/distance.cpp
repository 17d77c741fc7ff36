#include "flsh/distance.hpp"

#include "core/distance/true_distance.hpp"

namespace flsh {

double distance(const Spec& spec, const Batch& a, std::int64_t i, const Batch& b, std::int64_t j) {
  const core::TrueDistance between(resolve(spec));
  core::Operand left;
  core::Operand right;
  between.load(a.as_queries(), i, left);
  between.load(b.with_role(Role::item), j, right);
  return between(left, right);
}

}  // namespace flsh
