// The rule by which columns are matched, which Python shares with the program.

#include "flsh/columns.hpp"

#include <nanobind/stl/string_view.h>

#include "io/table/column_order.hpp"
#include "module.hpp"

namespace flsh::python {

void bind_columns(nb::module_& module) {
  nb::class_<ColumnNames>(module, "ColumnNames")
      .def("__init__",
           [](ColumnNames* self, std::vector<std::string> names, std::string meaning) {
             new (self) ColumnNames{std::move(names), std::move(meaning)};
           })
      .def_ro("names", &ColumnNames::names)
      .def_ro("meaning", &ColumnNames::meaning);
  module.def("match_columns", [](const ColumnNames& known, std::string_view from, const ColumnNames& later) {
    const ColumnMatch match = match_columns(known, later);
    return nb::make_tuple(match.order,
                          match.first_difference
                              ? io::describe_difference(known, from, later, *match.first_difference)
                              : std::string());
  });
  module.def("meaning_of_columns", [](std::string_view kind, const std::vector<double>& positions) {
    return io::meaning_of_columns(kind, positions);
  });
}

}  // namespace flsh::python
