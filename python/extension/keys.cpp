// The keys and the input options that an index keeps, in the same attachments as the program's.

#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string_view.h>

#include "arrays.hpp"
#include "gil.hpp"
#include "io/table/records.hpp"
#include "io/text/key.hpp"
#include "request/keys/index_keys.hpp"
#include "request/keys/key_finder.hpp"
#include "request/keys/stored_options.hpp"

namespace flsh::python {
namespace {

using request::IndexKeys;
using request::KeyFinder;
using request::NewKeys;

std::string_view key_in(const nb::bytes& key) { return {key.c_str(), key.size()}; }

/// A list of text for each key column.
std::vector<nb::list> cells_of_ids(const IndexKeys& keys, nb::handle array) {
  const Borrowed borrowed(array);
  const std::int64_t* const ids = borrowed.list<std::int64_t>();
  std::vector<nb::list> columns(keys.columns().size());
  std::string buffer;
  for (std::int64_t i = 0; i < borrowed.view().rows; ++i) {
    std::vector<std::string_view> cells = io::cells_of_key(keys.key(ids[i], buffer));
    cells.resize(columns.size(), "");
    for (std::size_t column = 0; column < columns.size(); ++column) {
      PyObject* const text = PyUnicode_DecodeUTF8(cells[column].data(), std::ssize(cells[column]), "replace");
      if (text == nullptr) throw nb::python_error();
      columns[column].append(nb::steal(text));
    }
  }
  return columns;
}

nb::object present_ids(const IndexKeys& keys) {
  std::vector<std::int64_t> ids;
  for (std::int64_t id = 0; id < keys.index().next_id(); ++id) {
    if (keys.index().contains(id)) ids.push_back(id);
  }
  return to_numpy(std::move(ids));
}

void bind_index_keys(nb::module_& module) {
  nb::class_<NewKeys>(module, "NewKeys")
      .def("__init__",
           [](NewKeys* self, std::vector<std::string> columns, const std::vector<nb::bytes>& keys) {
             new (self) NewKeys{.columns = std::move(columns)};
             for (const nb::bytes& key : keys) self->keys.push_back(key_in(key));
           });
  nb::class_<IndexKeys>(module, "IndexKeys")
      .def(nb::init<Index>())
      .def_prop_ro("has_columns", &IndexKeys::has_columns)
      .def_prop_ro("are_stored", &IndexKeys::are_stored)
      .def_prop_ro("columns", &IndexKeys::columns)
      .def_prop_ro("types", [](const IndexKeys& keys) { return request::key_types(keys.index()); })
      .def("cells", cells_of_ids)
      .def("present_ids", present_ids)
      .def("ids_with_similar_keys",
           [](const IndexKeys& keys, const nb::bytes& key) {
             return request::ids_with_similar_keys(keys, key_in(key));
           })
      .def("appended", [](const IndexKeys& keys, Index grown, const NewKeys& added) {
        keys.append(grown, added);
        return grown;
      });
  // These calls keep the GIL, so that they never overlap.
  nb::class_<KeyFinder>(module, "KeyFinder")
      .def(nb::init<>())
      .def("ids_of", [](KeyFinder& finder, const IndexKeys& keys,
                        const nb::bytes& key) { return finder.ids_of(keys, key_in(key)); })
      .def("first_present", [](KeyFinder& finder, const IndexKeys& keys, const NewKeys& added) {
        return finder.first_present(keys, added.keys);
      });
}

}  // namespace

void bind_keys(nb::module_& module) {
  bind_index_keys(module);
  module.attr("KEY_SEPARATOR") = nb::bytes(&io::kKeySeparator, 1);
  module.def("with_packed_keys", [](Index index) {
    const WithoutGil released;
    IndexKeys::pack(index);
    return index;
  });
  module.def("with_key_types", [](Index index, const std::vector<std::string>& types) {
    request::set_key_types(index, types);
    return index;
  });
  module.def("result_columns", request::result_columns);
  module.def("stored_options", [](const Index& index) {
    // The program stores what was typed, which need not be UTF-8.
    std::map<std::string, std::vector<std::string>> options;
    for (const auto& [name, values] : request::stored_options(index)) {
      for (const std::string& value : values) options[io::decoded(name)].push_back(io::decoded(value));
    }
    return options;
  });
  module.def("names_of_numbers", request::names_of_numbers);
  module.def("with_stored_options", [](Index index, const request::StoredOptions& options) {
    request::store_options(index, options);
    return index;
  });
  module.def("split_list", io::split_list);
  module.def("list_entry", io::key_as_csv);
}

}  // namespace flsh::python
