// Fitting takes the command line's way, so that both choose the same spec.

#include "flsh/fit.hpp"

#include "gil.hpp"
#include "io/items/fit.hpp"
#include "items.hpp"

namespace flsh::python {
namespace {

Spec fit_to_items(const Spec& spec, const Items& items, bool width, bool center, int threads) {
  const WithoutGil released;
  io::Items all;
  all.batches = items.batches();
  return io::fit_items(spec, all, {width, center, threads});
}

nb::tuple domain_of_curves(const Items& curves) {
  const Interval all = io::domain_of_all(curves.batches());
  return nb::make_tuple(all.lower, all.upper);
}

}  // namespace

void bind_fit(nb::module_& module) {
  module.def("fit", fit_to_items);
  module.def("domain_of", domain_of_curves);
  module.def("resolution", [](const Spec& spec, const Items& items) {
    const WithoutGil released;
    return resolution(spec, items.batches().front());
  });
}

}  // namespace flsh::python
