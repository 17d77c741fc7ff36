#include "support/reference.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

#include "core/batch/batch_view.hpp"
#include "core/numerics/philox.hpp"
#include "flsh/format/cells.hpp"
#include "flsh/format/codes.hpp"
#include "flsh/format/identity.hpp"
#include "flsh/format/weights.hpp"

namespace flsh::test {
namespace {

void reference_cells(const Spec& spec, const core::Item& item, bool is_weighted, float* out) {
  const auto weight = [&](std::int64_t i) -> double { return is_weighted ? item.weights[i] : 1; };
  // Each value with its position, which keeps equal values in their order.
  std::vector<std::pair<double, std::int64_t>> samples;
  double heaviest = 0;
  for (std::int64_t i = 0; i < item.size; ++i) {
    samples.emplace_back(item.values[i], i);
    heaviest = std::max(heaviest, weight(i));
  }
  std::sort(samples.begin(), samples.end());
  // Unweighted rows go the weighted way too, which the format says gives the same bits.
  std::vector<std::int64_t> mass_through;
  mass_through.reserve(samples.size());
  std::int64_t total = 0;
  for (const auto& sample : samples) {
    mass_through.push_back(
        total += format::sample_mass(weight(sample.second), heaviest, format::full_mass(item.size)));
  }
  const format::WeightedLevels levels{item.size, mass_through.data()};
  const auto value = [&](std::int64_t rank) {
    return format::transformed(samples[rank].first, spec.transform == Transform::log);
  };
  for (std::int64_t i = 0; i < spec.dim; ++i) {
    out[i] = format::cell_coordinate(format::make_cell(i, spec.dim, spec.metric.p()), value, levels,
                                     1 / levels.total(), spec.center[0]);
  }
}

void add_code(const Spec& spec, double sum, std::int64_t row, std::int64_t hash, Matrix& codes) {
  if (spec.family == "sign") {
    const std::uint64_t bit = format::sign_code(sum) ? 1 : 0;
    if (spec.key_size == 0) codes.at<std::uint8_t>(row, hash / 8) |= bit << hash % 8;
    if (spec.key_size != 0) codes.at<std::uint64_t>(row, hash / spec.key_size) |= bit << hash % spec.key_size;
    return;
  }
  const std::int32_t code = format::floor_code(sum, spec.width, reference_offset(spec, hash));
  if (spec.key_size == 0) {
    codes.at<std::int32_t>(row, hash) = code;
    return;
  }
  codes.at<std::uint64_t>(row, hash / spec.key_size) += format::key_term(
      code, format::multiplier(core::random_words(spec.seed, format::Purpose::multipliers, hash)));
}

}  // namespace

Matrix::Matrix(Type element_type, std::int64_t row_count, std::int64_t column_count, std::uint8_t fill)
    : type(element_type),
      rows(row_count),
      columns(column_count),
      bytes(rows * columns * size_of(type), fill) {}

Matrix::Matrix(const Array& array) : Matrix(array.type(), array.rows(), array.columns()) {
  std::copy_n(static_cast<const std::uint8_t*>(array.view().data), bytes.size(), bytes.data());
}

MutableArrayView Matrix::view() {
  MutableArrayView result(bytes.data(), rows, columns);
  result.type = type;
  return result;
}

std::int64_t count_differences(const Matrix& a, const Matrix& b) {
  if (a.type != b.type || a.rows != b.rows || a.columns != b.columns) return a.rows * a.columns + 1;
  const auto size = static_cast<std::size_t>(size_of(a.type));
  std::int64_t differences = 0;
  for (std::size_t at = 0; at < a.bytes.size(); at += size) {
    differences += std::memcmp(&a.bytes[at], &b.bytes[at], size) == 0 ? 0 : 1;
  }
  return differences;
}

std::vector<float> reference_weights(const Spec& spec, std::int64_t dim) {
  std::vector<float> weights;
  for (std::int64_t k = 0; k < dim; ++k) {
    for (std::int64_t hash = 0; hash < spec.hashes; ++hash) {
      weights.push_back(
          format::weight(core::random_words(spec.seed, format::Purpose::weights, hash, k), spec.metric.p()));
    }
  }
  return weights;
}

double reference_offset(const Spec& spec, std::int64_t hash) {
  return format::offset(core::random_words(spec.seed, format::Purpose::offsets, hash));
}

Matrix reference_embeddings(const Spec& spec, const Batch& batch) {
  const Spec resolved = resolve(spec);
  const bool is_vectors = batch.form() == Form::vectors;
  Matrix x(Type::float32, batch.size(), is_vectors ? batch.values().columns : resolved.dim);
  for (std::int64_t row = 0; row < x.rows; ++row) {
    const core::Item item = core::BatchView(batch)[row];
    if (!is_vectors) reference_cells(resolved, item, batch.is_weighted(), &x.at<float>(row, 0));
    for (std::int64_t k = 0; is_vectors && k < x.columns; ++k) {
      x.at<float>(row, k) =
          format::identity_coordinate(item.values[k], spec.transform == Transform::log, resolved.center[k]);
    }
  }
  return x;
}

Matrix reference_codes(const Spec& spec, const Batch& batch) {
  const Spec resolved = resolve(spec);
  Matrix x = reference_embeddings(spec, batch);
  const std::vector<float> weights = reference_weights(resolved, x.columns);
  Matrix codes(code_layout(spec).type, x.rows, code_layout(spec).columns);
  for (std::int64_t row = 0; row < x.rows; ++row) {
    for (std::int64_t hash = 0; hash < spec.hashes; ++hash) {
      add_code(resolved, format::project(&x.at<float>(row, 0), &weights[hash], spec.hashes, x.columns), row,
               hash, codes);
    }
  }
  return codes;
}

}  // namespace flsh::test
