#pragma once

// The private module flsh._core. It does the work on arrays that the package has already checked and
// converted; python/flsh/_core.pyi declares it.

#include <nanobind/nanobind.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

namespace flsh::python {

namespace nb = nanobind;

void translate_errors();
void bind_arrow(nb::module_& module);
void bind_columns(nb::module_& module);
void bind_distances(nb::module_& module);
void bind_dlpack(nb::module_& module);
void bind_groups(nb::module_& module);
void bind_hasher(nb::module_& module);
void bind_index(nb::module_& module);
void bind_chunked_batch(nb::module_& module);
void bind_keys(nb::module_& module);
void bind_lists(nb::module_& module);
void bind_request(nb::module_& module);
void bind_shingles(nb::module_& module);
void bind_spec(nb::module_& module);
void bind_theory(nb::module_& module);

}  // namespace flsh::python
