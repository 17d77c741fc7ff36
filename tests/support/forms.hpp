#pragma once

#include <memory>
#include <string>
#include <vector>

#include "flsh/flsh.hpp"

namespace flsh::test {

/// Seeded batches of every form that a spec takes, with good rows and rows of every fault.
class EveryForm {
 public:
  /// `sizes` are those of the ragged items.
  EveryForm(const Spec& spec, const std::vector<std::int64_t>& sizes);

  struct Named {
    std::string name;
    Batch batch;
  };

  const std::vector<Named>& batches() const { return batches_; }

 private:
  template <class T>
  ArrayView keep(std::vector<T> values, std::int64_t columns = 1);

  void add_knots(const Spec& spec, const std::vector<std::int64_t>& sizes);
  void add_models(const Spec& spec);
  void add_grid_values(const Spec& spec);
  void add_points(const std::vector<std::int64_t>& sizes);

  std::vector<std::shared_ptr<void>> arrays_;
  std::vector<Named> batches_;
};

/// A spec for floor codes of width 1, or for sign codes.
Spec grid_spec(const Metric& metric, const std::string& embedding, std::int64_t dim,
               std::vector<Interval> domain = {});

/// Each embedding for functions, distributions and points, at awkward sizes, with centres and logarithms.
std::vector<Spec> form_specs();

}  // namespace flsh::test
