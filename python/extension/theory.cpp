#include "flsh/theory.hpp"

#include <cstring>

#include "arrays.hpp"
#include "flsh/error.hpp"
#include "gil.hpp"

namespace flsh::python {
namespace {

/// From a contiguous matrix.
Codes copy_of_codes(const Spec& spec, const ArrayView& matrix) {
  Codes codes(spec, matrix.rows);
  if (matrix.type != codes.type() || matrix.columns != codes.columns())
    throw UsageError("these are not the spec's codes");
  if (matrix.rows > 0)
    std::memcpy(codes.mutable_view().data, matrix.data, matrix.rows * matrix.columns * size_of(matrix.type));
  return codes;
}

nb::object agreements(const Spec& spec, nb::handle a, nb::handle i, nb::handle b, nb::handle j) {
  const Codes left = copy_of_codes(spec, Borrowed(a).view());
  const Codes right = copy_of_codes(spec, Borrowed(b).view());
  const std::int64_t* const left_rows = Borrowed(i).list<std::int64_t>();
  const std::int64_t* const right_rows = Borrowed(j).list<std::int64_t>();
  std::vector<double> shares(std::min(nb::len(i), nb::len(j)));
  run_in_slices(std::ssize(shares), 1024, [&](std::int64_t first, std::int64_t count) {
    for (std::int64_t pair = first; pair < first + count; ++pair)
      shares[pair] = agreement(left, left_rows[pair], right, right_rows[pair]);
  });
  return to_numpy(std::move(shares));
}

}  // namespace

void bind_theory(nb::module_& module) {
  module.def("agreements", agreements);
  module.def("collision_probability", [](const std::string& metric, double distance, double width) {
    return collision_probability(metric, distance, width);
  });
  module.def("collision_distance", [](const std::string& metric, double probability, double width) {
    return collision_distance(metric, probability, width);
  });
  module.def("collision_bounds", [](const std::string& metric, double distance, double error, double width) {
    const Interval bounds = collision_bounds(metric, distance, error, width);
    return nb::make_tuple(bounds.lower, bounds.upper);
  });
  module.def("rho", [](const std::string& metric, double near, double far, double width) {
    return rho(metric, near, far, width);
  });
  module.def("candidate_probability", [](const std::string& metric, std::int64_t key_size,
                                         std::int64_t tables, double distance, double width) {
    return candidate_probability(metric, distance, width, {key_size, tables});
  });
  module.def("table_shape", [](const std::string& metric, double near, double far, double width,
                               std::int64_t items, double recall) {
    const TableShape shape = table_shape(metric, near, far, width, items, recall);
    return nb::make_tuple(shape.key_size, shape.tables);
  });
  module.def("estimate_distance", [](const Spec& spec, double agreement, double confidence) {
    const DistanceEstimate estimate = estimate_distance(spec, agreement, confidence);
    return nb::make_tuple(estimate.distance, estimate.lower, estimate.upper);
  });
}

}  // namespace flsh::python
