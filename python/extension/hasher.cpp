#include "flsh/hasher.hpp"

#include "chunked_batch.hpp"
#include "gil.hpp"

namespace flsh::python {
namespace {

/// Rows that keep the device busy, but only for a moment.
std::int64_t first_slice(const Hasher& hasher, const Batch& batch) {
  const std::int64_t numbers = std::int64_t{1} << (hasher.device().kind() == Device::Kind::cpu ? 20 : 26);
  const std::int64_t in_row =
      batch.values().rows * batch.values().columns / std::max<std::int64_t>(batch.size(), 1);
  return std::max<std::int64_t>(numbers / (in_row + hasher.spec().hashes), 16);
}

void compute(const Hasher& hasher, const ChunkedBatch& items, bool embeds, bool as_queries,
             nb::handle out_array, nb::handle status_array, std::uintptr_t stream_handle) {
  const Borrowed out(out_array, Borrowed::Access::write);
  const Borrowed status(status_array, Borrowed::Access::write);
  const bool has_status = !status_array.is_none();
  if (out.view().rows != items.size() || (has_status && status.view().rows != items.size()))
    throw UsageError("the output and the status need a row for each item");
  auto* const statuses = has_status ? reinterpret_cast<RowStatus*>(status.list<std::uint8_t>()) : nullptr;
  const auto stream = reinterpret_cast<Stream>(stream_handle);

  const auto run = [&](const Batch& piece, std::int64_t first) {
    const Batch batch = piece.with_role(as_queries ? Role::query : Role::item);
    const MutableArrayView rows = out.view().slice(first, batch.size());
    if (!has_status) return embeds ? hasher.embed(batch, rows, stream) : hasher.hash(batch, rows, stream);
    const Status report{statuses + first};
    return embeds ? hasher.embed(batch, rows, report, stream) : hasher.hash(batch, rows, report, stream);
  };
  // A later batch that does not suit is refused before an earlier one is written.
  for (std::size_t i = 1; i < items.batches().size(); ++i) run(items.batches()[i].slice(0, 0), 0);
  run_in_slices(items.size(), first_slice(hasher, items.batches().front()),
                [&](std::int64_t first, std::int64_t count) { items.for_each_piece(first, count, run); });
}

}  // namespace

void bind_hasher(nb::module_& module) {
  nb::class_<Hasher>(module, "Hasher")
      .def(nb::new_([](const Spec& spec, const std::string& device, int threads) {
        const WithoutGil released;
        return make_freed_without_gil<Hasher>(spec, Device::parse(device, threads));
      }))
      .def_prop_ro("device", [](const Hasher& hasher) { return hasher.device().name(); })
      .def("grid",
           [](const Hasher& hasher) {
             const ArrayView grid = hasher.grid();
             const auto* const numbers = static_cast<const double*>(grid.data);
             return to_numpy(std::vector(numbers, numbers + grid.rows * grid.columns))
                 .attr("reshape")(grid.rows, grid.columns);
           })
      .def("embedding_dim",
           [](const Hasher& hasher, const ChunkedBatch& items) {
             return hasher.embedding_dim(items.batches().front());
           })
      .def("compute", compute, nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg());
  module.def(
      "require_gpu", [] { const Hasher probe(cosine(), Device::cuda()); }, ReleaseGil());
}

}  // namespace flsh::python
