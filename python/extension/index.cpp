// An index never changes here: a change gives a new one, so that other threads may go on searching the old.

#include "flsh/index.hpp"

#include <set>
#include "base/file_lock.hpp"

#include "chunked_batch.hpp"
#include "gil.hpp"

namespace flsh::python {
namespace {

constexpr std::int64_t kFirstQueries = 64;

std::string_view bytes_of(const nb::bytes& bytes) { return {bytes.c_str(), bytes.size()}; }

std::vector<std::int64_t> ids_of(nb::handle array) {
  const Borrowed ids(array);
  return {ids.list<std::int64_t>(), ids.list<std::int64_t>() + ids.view().rows};
}

void append(Neighbors& all, const Neighbors& more) {
  const std::int64_t before = all.offsets.back();
  for (std::size_t i = 1; i < more.offsets.size(); ++i) all.offsets.push_back(before + more.offsets[i]);
  all.distances.insert(all.distances.end(), more.distances.begin(), more.distances.end());
  all.ids.insert(all.ids.end(), more.ids.begin(), more.ids.end());
}

nb::tuple arrays_of(Neighbors found) {
  return nb::make_tuple(to_numpy(std::move(found.offsets)), to_numpy(std::move(found.distances)),
                        to_numpy(std::move(found.ids)));
}

/// The offsets and distances of what arrays_of() made.
Neighbors neighbors_of(const nb::tuple& arrays) {
  const Borrowed distances(arrays[1]);
  const auto* first = distances.list<double>();
  return {.offsets = ids_of(arrays[0]), .ids = {}, .distances = {first, first + distances.view().rows}};
}

/// Gathers the warnings of a search that runs in slices and without the GIL, and keeps one of each.
class SearchWarnings {
 public:
  SearchWarnings() = default;
  SearchWarnings(const SearchWarnings&) = delete;
  SearchWarnings& operator=(const SearchWarnings&) = delete;

  const WarningSink* sink() const { return &sink_; }

  /// It needs the GIL.
  void pass_to(nb::handle warn) const {
    for (const std::string& message : messages_) warn(message);
  }

 private:
  std::set<std::string> messages_;
  WarningSink sink_ = [this](std::string_view message) { messages_.emplace(message); };
};

// With a k of 0, these two search within the radius.

nb::tuple search_items(const Index& index, const ChunkedBatch& queries, std::int64_t k, double radius,
                       bool exact, double effort, nb::handle warn) {
  SearchWarnings warnings;
  const SearchOptions options = {exact, effort, warnings.sink()};
  Neighbors all;
  run_in_slices(queries.size(), kFirstQueries, [&](std::int64_t first, std::int64_t count) {
    queries.for_each_piece(first, count, [&](const Batch& batch, std::int64_t) {
      append(all, k == 0 ? index.search_within(batch, radius, options) : index.search(batch, k, options));
    });
  });
  warnings.pass_to(warn);
  return arrays_of(std::move(all));
}

nb::tuple search_ids(const Index& index, nb::handle array, std::int64_t k, double radius, bool exact,
                     double effort, nb::handle warn) {
  SearchWarnings warnings;
  const SearchOptions options = {exact, effort, warnings.sink()};
  const std::vector<std::int64_t> ids = ids_of(array);
  Neighbors all;
  run_in_slices(std::ssize(ids), kFirstQueries, [&](std::int64_t first, std::int64_t count) {
    const std::vector<std::int64_t> some(ids.begin() + first, ids.begin() + first + count);
    append(all,
           k == 0 ? index.search_within_by_id(some, radius, options) : index.search_by_id(some, k, options));
  });
  warnings.pass_to(warn);
  return arrays_of(std::move(all));
}

void stream_pairs(const Index& index, const Index* other, double radius, nb::handle sink, bool exact,
                  double effort, bool ignore_names, nb::handle warn) {
  const WithoutGil released;
  const WarningSink pass_warning = [&](std::string_view message) {
    released.in_python([&] { warn(std::string(message)); });
  };
  const SearchOptions options = {exact, effort, &pass_warning, ignore_names};
  const PairSink pass_on = [&](const std::vector<Pair>& pairs) {
    std::vector<std::int64_t> first;
    std::vector<std::int64_t> second;
    std::vector<double> distances;
    for (const Pair& pair : pairs) {
      first.push_back(pair.first);
      second.push_back(pair.second);
      distances.push_back(pair.distance);
    }
    released.in_python([&] {
      heed_signals();
      if (!pairs.empty())
        sink(to_numpy(std::move(first)), to_numpy(std::move(second)), to_numpy(std::move(distances)));
    });
  };
  if (other == nullptr) return index.pairs(radius, pass_on, options);
  index.pairs(*other, radius, pass_on, options);
}

std::shared_ptr<Index> build(const Spec& spec, const ChunkedBatch& items, IndexOptions options,
                             nb::handle progress, const std::string& device, int threads) {
  const WithoutGil released;
  options.progress = [&](std::string_view stage, double share) {
    released.in_python([&] { progress(std::string(stage), share); });
  };
  return make_freed_without_gil<Index>(
      Index::build(spec, items.batches(), options, Device::parse(device, threads)));
}

nb::dict describe_index(const Index& index) {
  const IndexInfo info = [&] {
    const WithoutGil released;
    return index.info();
  }();
  nb::dict figures;
  figures["method"] = method_name(info.method);
  figures["items"] = info.items;
  figures["distinct_items"] = info.distinct_items;
  figures["parts"] = info.parts;
  figures["dim"] = info.dim;
  figures["key_size"] = info.key_size;
  figures["tables"] = info.tables;
  figures["probes"] = info.probes;
  figures["candidates"] = info.candidates;
  figures["components"] = info.components;
  figures["target_recall"] = info.target_recall;
  figures["k"] = info.k;
  figures["is_exact"] = info.is_exact;
  figures["measured_recall"] = info.measured_recall;
  figures["sampled_queries"] = info.sampled_queries;
  figures["work"] = info.work;
  figures["ranked"] = info.ranked;
  figures["buckets"] = info.buckets;
  figures["mean_bucket"] = info.mean_bucket;
  figures["largest_bucket"] = info.largest_bucket;
  figures["item_bytes"] = info.item_bytes;
  figures["embedding_bytes"] = info.embedding_bytes;
  figures["method_bytes"] = info.method_bytes;
  figures["attachment_bytes"] = info.attachment_bytes;
  figures["unmeasured_changes"] = info.unmeasured_changes;
  return figures;
}

template <class Change>
std::shared_ptr<Index> changed(const Index& index, const Change& change) {
  const WithoutGil released;
  std::shared_ptr<Index> copy = make_freed_without_gil<Index>(index);
  change(*copy);
  return copy;
}

void bind_index_options(nb::module_& module) {
  nb::class_<IndexOptions>(module, "IndexOptions")
      .def("__init__",
           [](IndexOptions* self, const std::string& method) {
             const Method parsed = parse_method(method);
             (new (self) IndexOptions())->method = parsed;
           })
      .def_rw("recall", &IndexOptions::recall)
      .def_rw("k", &IndexOptions::k)
      .def_rw("keep_items", &IndexOptions::keep_items)
      .def_rw("fit_center", &IndexOptions::fit_center)
      .def_rw("key_size", &IndexOptions::key_size)
      .def_rw("tables", &IndexOptions::tables)
      .def_rw("probes", &IndexOptions::probes)
      .def_rw("candidates", &IndexOptions::candidates);
}

}  // namespace

void bind_index(nb::module_& module) {
  bind_index_options(module);
  module.def("share_found", [](const nb::tuple& found, const nb::tuple& exact) {
    return share_found(neighbors_of(found), neighbors_of(exact));
  });
  nb::class_<Index>(module, "Index", nb::is_weak_referenceable())
      .def_static("build", build)
      .def_static("load",
                  [](const nb::bytes& path, bool copy, const std::string& device, int threads) {
                    const std::string name(bytes_of(path));
                    const WithoutGil released;
                    return make_freed_without_gil<Index>(
                        (copy ? Index::load_copy : Index::load)(name, Device::parse(device, threads)));
                  })
      .def_static(
          "from_bytes",
          [](const nb::bytes& file, const std::string& device, int threads) {
            const std::string_view bytes = bytes_of(file);
            const WithoutGil released;
            return make_freed_without_gil<Index>(Index::from_bytes(bytes, Device::parse(device, threads)));
          })
      .def("save",
           [](const Index& index, const nb::bytes& path) {
             const std::string name(bytes_of(path));
             const WithoutGil released;
             // save() would wait for another writer too, but could not be interrupted.
             FileLock::wait_until_free(name, [&] { released.in_python(heed_signals); });
             index.save(name);
           })
      .def("write",
           [](const Index& index, nb::handle sink) {
             const WithoutGil released;
             index.write([&](std::string_view piece) {
               released.in_python([&] { sink(nb::bytes(piece.data(), piece.size())); });
             });
           })
      .def("verify", &Index::verify, ReleaseGil())
      .def("spec", [](const Index& index) { return index.spec(); })
      .def_prop_ro("device", [](const Index& index) { return index.device().name(); })
      .def_prop_ro("size", &Index::size)
      .def_prop_ro("next_id", &Index::next_id)
      .def_prop_ro("keeps_items", &Index::keeps_items)
      .def("contains", &Index::contains)
      .def("info", describe_index)
      .def("search", search_items)
      .def("search_by_id", search_ids)
      .def("pairs", stream_pairs, nb::arg().none(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(),
           nb::arg())
      .def("with_items",
           [](const Index& index, const ChunkedBatch& items) {
             return changed(index, [&](Index& copy) { copy.add(items.batches()); });
           })
      .def("without_ids",
           [](const Index& index, nb::handle array) {
             return changed(index, [ids = ids_of(array)](Index& copy) { copy.remove(ids); });
           })
      .def("with_attachment",
           [](const Index& index, const std::string& name, const nb::bytes& data) {
             return changed(index, [&, bytes = bytes_of(data)](Index& copy) { copy.attach(name, bytes); });
           })
      .def("attachment", [](const Index& index, const std::string& name) {
        const std::string_view bytes = index.attachment(name);
        return nb::bytes(bytes.data(), bytes.size());
      });
}

}  // namespace flsh::python
