// The rules that Python shares with the program: defaults, fitting, kinds of item and buckets of time.

#include "request/request.hpp"

#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string_view.h>

#include "chunked_batch.hpp"
#include "gil.hpp"
#include "io/items/kind.hpp"
#include "io/text/period.hpp"
#include "request/doubts.hpp"
#include "request/unused.hpp"

namespace flsh::python {
namespace {

using request::Request;

/// Python counts texts as a kind of their own, where the program has sets and --text.
const io::Kind& kind_named(std::string_view name) { return io::kind_named(name == "text" ? "sets" : name); }

nb::object bucket_starts(const io::Period& period, nb::handle array) {
  const Borrowed seconds(array);
  const std::int64_t* const first = seconds.list<std::int64_t>();
  std::vector<std::int64_t> starts(first, first + seconds.view().rows);
  {
    const WithoutGil released;
    for (std::int64_t& time : starts) time = period.start_of(time);
  }
  return to_numpy(std::move(starts));
}

std::vector<std::pair<std::string, std::string>> flags_and_reasons(
    const std::vector<request::Unused>& unused) {
  std::vector<std::pair<std::string, std::string>> pairs;
  pairs.reserve(unused.size());
  for (const auto& [flag, reason] : unused) pairs.emplace_back(flag, reason);
  return pairs;
}

void bind_warnings(nb::module_& module) {
  module.def("unused_fields", [](const Spec& asked) {
    return flags_and_reasons(request::unused_fields(asked, resolve(asked)));
  });
  module.def(
      "unused_by_index",
      [](const std::vector<std::string>& given, const Spec& asked, const Index& index) {
        return flags_and_reasons(request::unused_by_index(given, asked, index));
      },
      ReleaseGil());
  module.attr("WHY_ITEMS_ARE_KEPT") = request::kWhyItemsAreKept;
  module.def("why_effort_is_unused", request::why_effort_is_unused, ReleaseGil());
  module.def(
      "doubt_about_family",
      [](const Spec& spec, const ChunkedBatch& items) {
        return request::doubt_about_family(spec, items.batches().front());
      },
      ReleaseGil());
}

}  // namespace

void bind_request(nb::module_& module) {
  bind_warnings(module);
  const nb::class_<request::Interface> interface(module, "Interface");
  module.attr("PYTHON") = request::kPython;
  module.attr("PARQUET") = request::kParquet;
  module.attr("USUAL_SHINGLE") = request::kUsualShingle;
  nb::class_<Request>(module, "Request")
      .def("__init__",
           [](Request* self, const Spec& asked, std::string_view kind, bool whole_spec, bool center,
              bool auto_center, const request::Interface& from) {
             new (self) Request(asked, kind_named(kind), {whole_spec, center, auto_center}, from);
           })
      .def("spec", [](const Request& self) { return self.spec; })
      .def_prop_ro("is_domain_open", [](const Request& self) { return self.open.domain; })
      .def_prop_ro("is_center_open", [](const Request& self) { return self.open.center; })
      .def_prop_ro("needs_fit", [](const Request& self) { return self.open.need_fit(); })
      .def_prop_ro("can_fit_center", &Request::can_fit_center)
      .def_prop_ro("unused", [](const Request& self) { return flags_and_reasons(self.unused); })
      .def("take_span", [](Request& self, const ChunkedBatch& curves) { self.take_span(curves.batches()); })
      .def("take_bit_length", &Request::take_bit_length)
      .def(
          "fit",
          [](Request& self, const ChunkedBatch& items, int threads) { self.fit(items.batches(), threads); },
          ReleaseGil())
      .def(
          "fit_for_index",
          [](Request& self, const ChunkedBatch& items, int threads) {
            self.fit_embedding(items.batches(), threads);
            self.fit_center(items.batches(), threads);
          },
          ReleaseGil());
  module.def(
      "harmful_rounding",
      [](const Spec& spec, const ChunkedBatch& items) {
        return request::harmful_rounding(spec, items.batches().front());
      },
      ReleaseGil());
  module.def("subset_size", request::subset_size);

  module.def("model_names", io::model_names);
  module.def("default_metric", [](std::string_view kind) { return kind_named(kind).default_metric; });
  module.def("usual_kind", [](const std::string& metric) { return io::usual_kind(Metric(metric)).name; });
  nb::class_<io::Period>(module, "Period")
      .def_static("parse", io::Period::parse)
      .def("starts", bucket_starts);
}

}  // namespace flsh::python
