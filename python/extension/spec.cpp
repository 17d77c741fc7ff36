#include "flsh/spec.hpp"

#include "arrays.hpp"
#include "flsh/codes.hpp"
#include "flsh/fit.hpp"
#include "request/fields.hpp"
#include "request/request.hpp"

namespace flsh::python {
namespace {

// A field crosses to Python as a string, a number or a flat list of floats. An enumeration is its number.

template <class T>
auto exported(const T& value) {
  if constexpr (std::is_enum_v<T>) {
    return static_cast<int>(value);
  } else {
    return value;
  }
}

std::string exported(const Metric& metric) { return metric.name(); }
std::vector<double> exported(const Center& center) { return center.values(); }

std::vector<double> exported(const std::vector<Interval>& domain) {
  std::vector<double> ends;
  for (const Interval& side : domain) ends.insert(ends.end(), {side.lower, side.upper});
  return ends;
}

template <class T>
void assign(T& field, nb::handle value) {
  field = static_cast<T>(nb::cast<decltype(exported(field))>(value));
}

void assign(std::vector<Interval>& domain, nb::handle value) {
  const auto ends = nb::cast<std::vector<double>>(value);
  domain.clear();
  for (std::size_t i = 0; i + 1 < ends.size(); i += 2) domain.push_back({ends[i], ends[i + 1]});
}

}  // namespace

void bind_spec(nb::module_& module) {
  nb::class_<Spec>(module, "Spec")
      .def(nb::init<>())
      .def_rw("columns", &Spec::columns, nb::rv_policy::copy)
      .def("copy", [](const Spec& spec) { return spec; })
      .def("resolve", [](const Spec& spec) { return resolve(spec); })
      .def("needs_fit", needs_fit)
      .def("takes_vectors", [](const Spec& spec) { return detail::traits_of(spec).takes_vectors; })
      .def("has_formula", [](const Spec& spec) { return detail::traits_of(spec).has_formula; })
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

  using request::Field;
  nb::class_<Field>(module, "Field")
      .def_ro("flag", &Field::flag)
      .def_prop_ro("choices", [](const Field& field) { return field.rules.choices; })
      .def_prop_ro("is_fitted", [](const Field& field) { return field.rules.is_fitted; })
      .def("get",
           [](const Field& field, const Spec& spec) {
             return std::visit([&](auto member) { return nb::cast(exported(spec.*member)); }, field.member);
           })
      .def("set", [](const Field& field, Spec& spec, nb::handle value) {
        std::visit([&](auto member) { assign(spec.*member, value); }, field.member);
      });
  module.def("fields", [] { return std::vector(request::fields().begin(), request::fields().end()); });
}

}  // namespace flsh::python
