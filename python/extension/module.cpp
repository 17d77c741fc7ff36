#include "module.hpp"

#include "flsh/version.hpp"

NB_MODULE(_core, module) {  // NOLINT(performance-unnecessary-value-param)
  using namespace flsh::python;
  // A thread that is still at work when the interpreter ends keeps its objects.
  nb::set_leak_warnings(false);
  translate_errors();
  module.def("version", flsh::version);
  for (const auto bind :
       {bind_columns, bind_spec, bind_chunked_batch, bind_hasher, bind_request, bind_distances, bind_index,
        bind_keys, bind_theory, bind_arrow, bind_dlpack, bind_groups, bind_lists, bind_shingles}) {
    bind(module);
  }
}
