#include "flsh/spec.hpp"

#include "arrays.hpp"
#include "flsh/codes.hpp"
#include "flsh/fit.hpp"

namespace flsh::python {
namespace {

std::vector<double> ends_of_domain(const Spec& spec) {
  std::vector<double> ends;
  for (const Interval& side : spec.domain) ends.insert(ends.end(), {side.lower, side.upper});
  return ends;
}

void set_domain(Spec& spec, const std::vector<double>& ends) {
  spec.domain.clear();
  for (std::size_t i = 0; i + 1 < ends.size(); i += 2) spec.domain.push_back({ends[i], ends[i + 1]});
}

}  // namespace

void bind_spec(nb::module_& module) {
  nb::enum_<Transform>(module, "Transform").value("none", Transform::none).value("log", Transform::log);
  nb::enum_<Measure>(module, "Measure")
      .value("lebesgue", Measure::lebesgue)
      .value("chebyshev", Measure::chebyshev);

  nb::class_<Spec>(module, "Spec")
      .def(nb::init<>())
      .def("copy", [](const Spec& spec) { return spec; })
      .def_prop_rw(
          "metric", [](const Spec& spec) { return spec.metric.name(); },
          [](Spec& spec, const std::string& name) { spec.metric = name; })
      .def_prop_rw(
          "center", [](const Spec& spec) { return spec.center.values(); },
          [](Spec& spec, const std::vector<double>& values) { spec.center = values; })
      .def_prop_rw("domain", ends_of_domain, set_domain)
      .def_rw("embedding", &Spec::embedding)
      .def_rw("dim", &Spec::dim)
      .def_rw("transform", &Spec::transform)
      .def_rw("family", &Spec::family)
      .def_rw("hashes", &Spec::hashes)
      .def_rw("width", &Spec::width)
      .def_rw("key_size", &Spec::key_size)
      .def_rw("seed", &Spec::seed)
      .def_rw("nodes", &Spec::nodes)
      .def_rw("node_weights", &Spec::node_weights)
      .def_rw("measure", &Spec::measure)
      .def_rw("tolerance", &Spec::tolerance)
      .def_rw("slices", &Spec::slices)
      .def_rw("permutation", &Spec::permutation)
      .def_rw("shingle", &Spec::shingle)
      .def_rw("density", &Spec::density)
      .def_rw("block", &Spec::block)
      .def_rw("clusters", &Spec::clusters)
      .def_rw("centroids", &Spec::centroids)
      .def_rw("max_norm", &Spec::max_norm)
      .def_rw("smoothing", &Spec::smoothing)
      .def("resolve", [](const Spec& spec) { return resolve(spec); })
      .def("needs_fit", needs_fit)
      .def("to_json", to_json)
      .def("fingerprint", fingerprint)
      .def("require_same", require_same)
      .def("code_layout", [](const Spec& spec) {
        const CodeLayout layout = code_layout(spec);
        return nb::make_tuple(dtype_name(layout.type), layout.columns);
      });
  module.def("spec_from_json", [](const nb::bytes& text) {
    return spec_from_json({text.c_str(), text.size()});
  });
}

}  // namespace flsh::python
