#include "index/column_order.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <optional>

#include "core/batch/batch_view.hpp"
#include "core/embeddings/traits.hpp"
#include "core/messages.hpp"
#include "flsh/columns.hpp"

namespace flsh::indexing {
namespace {

/// One item, and its point, in memory of their own.
struct RearrangedItem {
  std::vector<double> numbers;
  std::vector<std::uint64_t> tokens;
  std::array<std::int64_t, 2> offsets = {};
  std::optional<Batch> batch;
  std::shared_ptr<const Array> point;
};

/// The tokens of indicators are the numbers of their columns.
void rearrange_set(const core::Item& item, const CoordinateOrder& order, RearrangedItem& out) {
  std::vector<std::uint64_t> new_numbers(order.size());
  for (std::size_t column = 0; column < order.size(); ++column) new_numbers[order[column]] = column;
  for (std::int64_t i = 0; i < item.size; ++i) {
    const std::uint64_t token = item.values.token(i);
    out.tokens.push_back(token < order.size() ? new_numbers[token] : token);
  }
  std::ranges::sort(out.tokens);
  out.batch = Sets(out.tokens.data(), 1, item.size);
}

void rearrange_cloud(const core::BatchView& items, const core::Item& item, const CoordinateOrder& order,
                     RearrangedItem& out) {
  for (std::int64_t point = 0; point < item.size; ++point) {
    for (const std::size_t axis : order)
      out.numbers.push_back(items.axis_of(item, static_cast<std::int64_t>(axis))[point]);
  }
  const std::size_t first_weight = out.numbers.size();
  for (std::int64_t point = 0; point < item.size && items.is_weighted(); ++point)
    out.numbers.push_back(item.weights[point]);
  out.offsets = {0, item.size};
  const Points cloud(ArrayView(out.numbers.data(), item.size, std::ssize(order)),
                     ArrayView(out.offsets.data(), 2));
  out.batch = items.is_weighted()
                  ? cloud.with_weights(ArrayView(out.numbers.data() + first_weight, item.size))
                  : cloud;
}

/// For bit vectors, and for vectors whose index dropped them.
Query rearranged_point(const Query& own, const CoordinateOrder& order, const Geometry& geometry) {
  const auto storage = std::make_shared<Array>(Type::float32, 1, geometry.dim());
  auto* const point = elements_of<float>(*storage);
  std::fill_n(point, geometry.dim(), 0.0F);
  for (std::size_t k = 0; k < order.size(); ++k) {
    if (geometry.kind() == Geometry::Kind::bits) {
      const unsigned bit =
          reinterpret_cast<const std::uint8_t*>(own.point)[order[k] / 8] >> order[k] % 8 & 1U;
      reinterpret_cast<std::uint8_t*>(point)[k / 8] |= bit << k % 8;
    } else {
      point[k] = own.point[order[k]];
    }
  }
  return {.point = point, .storage = storage};
}

/// Whether the index still has the numbers that its columns gave, one for each name.
bool can_rearrange(const State& state) {
  const ColumnNames& columns = state.spec().columns;
  if (!columns.meaning.empty()) return false;
  if (state.geometry->kind() == Geometry::Kind::sets) return true;
  if (state.axes > 0) return state.stores_items() && state.axes == std::ssize(columns.names);
  if (!core::is_identity(state.spec())) return state.stores_items();
  return state.geometry->length() == std::ssize(columns.names);
}

}  // namespace

CoordinateOrder match_coordinates(const State& left, const State& right, const SearchOptions& options) {
  if (options.ignore_names) return {};
  const ColumnNames& first = left.spec().columns;
  const ColumnNames& second = right.spec().columns;
  ColumnMatch match = match_columns(second, first);
  if (!match.order.empty() && can_rearrange(left)) return std::move(match.order);
  if (options.warn == nullptr) return {};
  if (!match.order.empty()) {
    (*options.warn)(
        "the two indexes have the same columns in different orders, but the items of the first cannot be "
        "rearranged, so columns go by position; build both with the columns in one order");
  } else if (const std::optional<std::size_t> place = match.first_difference) {
    const auto name_in = [&](const ColumnNames& columns) {
      return *place < columns.names.size() ? core::quoted(columns.names[*place]) : "no column";
    };
    (*options.warn)(fmt::format(
        "the columns of the two indexes have other names ({} against {}), so they go by position; if that is "
        "right, say so with --ignore-names or ignore_names",
        name_in(first), name_in(second)));
  }
  return {};
}

Center center_in_left_order(const Center& center, const CoordinateOrder& order) {
  if (center.values().size() != order.size()) return center;
  std::vector<double> values(order.size());
  for (std::size_t k = 0; k < order.size(); ++k) values[order[k]] = center[k];
  return values;
}

Query rearranged_query(const Query& own, const CoordinateOrder& order, const State& right) {
  if (own.batch == nullptr) return rearranged_point(own, order, *right.geometry);
  const core::BatchView items(*own.batch);
  const core::Item item = items[own.row];
  const auto held = std::make_shared<RearrangedItem>();
  if (items.form == Form::sets) {
    rearrange_set(item, order, *held);
  } else if (items.form == Form::points) {
    rearrange_cloud(items, item, order, *held);
  } else if ((items.form == Form::vectors || items.form == Form::grid_values) &&
             item.size == std::ssize(order)) {
    for (const std::size_t column : order)
      held->numbers.push_back(item.values[static_cast<std::int64_t>(column)]);
    const ArrayView row(held->numbers.data(), 1, item.size);
    held->batch = items.form == Form::vectors ? Batch(Vectors(row)) : Batch(GridValues(row));
  } else {
    // An item that was added in another form, such as a curve among values on a grid, has no such columns.
    return right.query_of(*own.batch, own.row);
  }
  Query query = right.query_of(*held->batch, 0);
  // The query keeps its point alive through this pointer, and so from here on its item too.
  held->point = query.storage;
  query.storage = {held, held->point.get()};
  return query;
}

}  // namespace flsh::indexing
