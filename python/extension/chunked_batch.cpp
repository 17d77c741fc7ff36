#include "chunked_batch.hpp"

#include <fmt/format.h>

#include <string_view>

#include "flsh/explain.hpp"

namespace flsh::python {

ChunkedBatch::ChunkedBatch(nb::handle parts) {
  for (const nb::handle part : parts) {
    batches_.push_back(batch_of_part(part));
    starts_.push_back(starts_.back() + batches_.back().size());
  }
  if (batches_.empty()) throw UsageError("a batch needs at least one part");
}

std::size_t ChunkedBatch::batch_of(std::int64_t row) const {
  if (row < 0 || row >= size()) throw UsageError(fmt::format("there is no row {} among {}", row, size()));
  return std::ranges::upper_bound(starts_, row) - starts_.begin() - 1;
}

ArrayView ChunkedBatch::keep(nb::handle array) {
  return array.is_none() ? ArrayView() : ArrayView(arrays_.emplace_back(array).view());
}

Batch ChunkedBatch::batch_of_part(nb::handle part) {
  const auto fields = nb::cast<nb::tuple>(part);
  const std::string_view kind = nb::cast<const char*>(fields[0]);
  const ArrayView values = keep(fields[1]);
  const ArrayView offsets = keep(fields[2]);
  const ArrayView weights = keep(fields[3]);
  const ArrayView positions = keep(fields[4]);
  const ArrayView ends = keep(fields[5]);
  const bool is_ragged = !fields[2].is_none();
  const auto weighted = [&](const auto& batch) {
    return fields[3].is_none() ? batch : batch.with_weights(weights);
  };

  if (kind == "vectors") return Vectors(values);
  if (kind == "samples") return weighted(is_ragged ? Samples(values, offsets) : Samples(values));
  if (kind == "sets") return is_ragged ? Sets(values, offsets) : Sets(values);
  if (kind == "bits") return Bits(values);
  if (kind == "grid-values") return GridValues(values);
  if (kind == "points") return weighted(Points(values, offsets));
  if (kind == "curves") return is_ragged ? Curves(values, positions, offsets) : Curves(values, positions);
  if (kind == "quantiles")
    return is_ragged ? Quantiles(values, positions, offsets) : Quantiles(values, positions);
  if (kind == "histograms")
    return is_ragged ? Histograms(values, positions, ends, offsets) : Histograms(values, positions, ends);
  return Parameters(parse_model(kind), values);
}

void bind_chunked_batch(nb::module_& module) {
  nb::class_<ChunkedBatch>(module, "ChunkedBatch")
      .def(nb::init<nb::handle>())
      .def_prop_ro("size", &ChunkedBatch::size)
      .def_prop_ro("runs_on_gpu",
                   [](const ChunkedBatch& items) {
                     return std::ranges::all_of(items.batches(), [](const Batch& batch) {
                       return batch.form() != Form::parameters || runs_on_gpu(batch.model());
                     });
                   })
      .def("explain", [](const ChunkedBatch& items, const Spec& spec, std::int64_t row, std::uint8_t status,
                         bool as_query) {
        const std::size_t batch = items.batch_of(row);
        return explain(spec, items.batches()[batch].with_role(as_query ? Role::query : Role::item),
                       row - items.start(batch), static_cast<RowStatus>(status));
      });
  module.def("require_model", [](const std::string& name) { parse_model(name); });
}

}  // namespace flsh::python
