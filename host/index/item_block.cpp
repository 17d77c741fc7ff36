#include "index/item_block.hpp"

#include <xxhash.h>

#include <algorithm>
#include <cstring>
#include <string>

#include "base/parallel_for.hpp"
#include "core/batch/from_view.hpp"
#include "cpu/search/kernels.hpp"

namespace flsh::indexing {
namespace {

static_assert(static_cast<int>(Form::sets) == 8 && static_cast<int>(Model::polynomial) == 13,
              "index files hold these numbers, so new forms and models go at the end");

constexpr std::array kArrayNames = {"values", "weights", "positions", "ends"};
/// Keeps every product of a file's sizes far from overflow.
constexpr std::int64_t kMostElements = std::int64_t{1} << 48;

std::array<core::Run, 4> runs_of(const core::Item& item) {
  return {item.values, item.weights, item.positions, item.ends};
}

/// How many numbers an array has for each sample, bin or point.
std::int64_t width_of(const core::BatchView& items, std::size_t array) {
  const std::int64_t columns = items.arrays()[array]->columns;
  return items.is_ragged() ? columns : std::min<std::int64_t>(columns, 1);
}

/// A stored item's bytes in one array, where they are contiguous.
std::string_view bytes_of(const core::BatchView& items, const core::Item& item, std::size_t array) {
  const core::Run run = runs_of(item)[array];
  const std::int64_t size = item.size * width_of(items, array) * size_of(run.type);
  if (size == 0) return {};
  return {static_cast<const char*>(run.data) + run.start * size_of(run.type), static_cast<std::size_t>(size)};
}

bool can_share_block(const core::BatchView& a, const core::BatchView& b) {
  if (a.form != b.form || a.model != b.model) return false;
  if (a.form == Form::parameters && a.values.columns != b.values.columns) return false;
  for (std::size_t i = 0; i < kArrayNames.size(); ++i) {
    if (width_of(a, i) != width_of(b, i)) return false;
    if (width_of(a, i) > 0 && a.arrays()[i]->type != b.arrays()[i]->type) return false;
  }
  return true;
}

template <class T>
void copy_item(ItemRef ref, std::size_t array, T* out) {
  const core::Item item = (*ref.items)[ref.row];
  const core::Run run = runs_of(item)[array];
  const std::int64_t width = width_of(*ref.items, array);
  const T* values = run.first<T>();
  if (width == 1 && run.stride == 1) {
    std::copy_n(values, item.size, out);
  } else {
    const std::int64_t axis_stride = ref.items->arrays()[array]->column_stride;
    for (std::int64_t i = 0; i < item.size; ++i) {
      for (std::int64_t axis = 0; axis < width; ++axis)
        out[i * width + axis] = values[i * run.stride + axis * axis_stride];
    }
  }
  if (ref.items->form != Form::samples || ref.items->is_weighted()) return;
  // Adding 0 turns -0 into 0. A sort could leave the two in either order, and the file must not vary.
  for (std::int64_t i = 0; i < item.size; ++i) out[i] += 0;
  cpu::sort_rising(out, item.size);
}

/// Keeps only the first of `count` rows if all the others repeat it, as the edges of bins often do.
Array without_repeats(Array all, std::int64_t count) {
  const std::int64_t row_bytes = all.rows() / count * size_of(all.type());
  const auto* bytes = elements_of<char>(all);
  if (std::memcmp(bytes, bytes + row_bytes, (count - 1) * row_bytes) != 0) return all;
  Array first(all.type(), all.rows() / count, 1);
  std::memcpy(elements_of<char>(first), bytes, row_bytes);
  return first;
}

ItemBlock store_block(std::span<const ItemRef> refs, int threads) {
  const core::BatchView& first_batch = *refs.front().items;
  const std::int64_t count = std::ssize(refs);
  std::vector<std::int64_t> offsets = {0};
  offsets.reserve(count + 1);
  bool is_matrix = first_batch.form != Form::points;
  for (const ItemRef ref : refs) {
    const std::int64_t size = (*ref.items)[ref.row].size;
    offsets.push_back(offsets.back() + size);
    is_matrix = is_matrix && size == offsets[1];
  }
  Record record;
  record.numbers = {{"form", static_cast<int>(first_batch.form)},
                    {"model", static_cast<int>(first_batch.model)},
                    {"count", count},
                    {"size", is_matrix ? offsets[1] : 0},
                    {"total", offsets.back()},
                    {"axes", width_of(first_batch, 0)}};
  for (std::size_t a = 0; a < kArrayNames.size(); ++a) {
    const std::int64_t width = width_of(first_batch, a);
    if (width == 0) continue;
    Array array(first_batch.arrays()[a]->type, offsets.back() * width, 1);
    parallel_for(threads, count, kItemsInRun, [&](std::int64_t i) {
      if (array.type() == Type::float32) {
        copy_item(refs[i], a, elements_of<float>(array) + offsets[i] * width);
      } else if (array.type() == Type::uint64) {
        copy_item(refs[i], a, elements_of<std::uint64_t>(array) + offsets[i] * width);
      } else {
        copy_item(refs[i], a, elements_of<double>(array) + offsets[i] * width);
      }
    });
    record.numbers[std::string(kArrayNames[a]) + "_bits"] = 8 * size_of(array.type());
    record.arrays[kArrayNames[a]] =
        Bytes(is_matrix && a > 0 ? without_repeats(std::move(array), count) : std::move(array));
  }
  if (!is_matrix) record.arrays["offsets"] = Bytes(std::move(offsets));
  return ItemBlock(std::move(record));
}

}  // namespace

ItemBlock::ItemBlock(Record record)
    : record_(std::move(record)), items_(view_record()), batch_(core::to_batch(items_)) {}

core::BatchView ItemBlock::view_record() {
  core::BatchView items;
  items.form = static_cast<Form>(record_.number("form", 0, static_cast<int>(Form::sets)));
  items.model = static_cast<Model>(record_.number("model", 0, UINT8_MAX));
  items.count = record_.number("count", 1, kMostElements);
  const std::int64_t size = record_.number("size", 0, kMostElements / items.count);
  const std::int64_t total = size > 0 ? size * items.count : record_.number("total", 1, kMostElements);
  if (size == 0) {
    offsets_ = record_.column<std::int64_t>("offsets", items.count + 1);
    items.offsets = ArrayView(offsets_.unchecked(), offsets_.size());
  }
  for (std::size_t a = 0; a < kArrayNames.size(); ++a) {
    const std::string name = kArrayNames[a];
    if (a > 0 && !record_.arrays.contains(name)) continue;
    const std::int64_t width = a == 0 && size == 0 ? record_.number("axes", 1, kMostElements / total) : 1;
    ArrayView& view = *items.arrays()[a];
    view.type = record_.number(name + "_bits", 32, 64) == 32 ? Type::float32 : Type::float64;
    if (items.form == Form::sets) view.type = Type::uint64;
    const bool is_shared = a > 0 && size > 0 && record_.arrays.at(name).size == size * size_of(view.type);
    arrays_[a] = record_.column<char>(name, (is_shared ? size : total * width) * size_of(view.type));
    view.data = arrays_[a].unchecked();
    view.rows = size > 0 ? items.count : total;
    view.columns = size > 0 ? size : width;
    view.row_stride = is_shared ? 0 : view.columns;
  }
  return items;
}

core::Item ItemBlock::checked(std::int64_t row) const {
  if (items_.is_ragged()) offsets_.read(row, 2);
  const core::Item item = items_[row];
  if (row >= size() || item.status != RowStatus::ok)
    throw DataError("the index is damaged: an item is absent");
  for (std::size_t a = 0; a < arrays_.size(); ++a) {
    if (arrays_[a].empty()) continue;
    const std::string_view bytes = bytes_of(items_, item, a);
    arrays_[a].read(bytes.data() - arrays_[a].unchecked(), std::ssize(bytes));
  }
  return item;
}

void ItemBlock::prefetch(std::int64_t row) const {
  if (items_.is_ragged()) return __builtin_prefetch(offsets_.unchecked() + row);
  const std::int64_t row_bytes = items_.values.columns * size_of(items_.values.type);
  constexpr std::int64_t kMostPrefetched = 1024;
  for (std::int64_t at = 0; at < std::min(row_bytes, kMostPrefetched); at += kCacheLine) {
    __builtin_prefetch(arrays_[0].unchecked() + row * row_bytes + at);
  }
}

bool ItemBlock::is_rare_size(std::int64_t item_size) const {
  return items_.values.rows * items_.values.columns <= 2 * core::LargeItems::kMostKept * item_size;
}

std::vector<ItemBlock> store_items(std::span<const ItemRef> refs, int threads) {
  std::vector<ItemBlock> blocks;
  for (std::size_t first = 0, end = 1; first < refs.size(); ++end) {
    if (end < refs.size() &&
        (refs[end].items == refs[end - 1].items || can_share_block(*refs[first].items, *refs[end].items))) {
      continue;
    }
    blocks.push_back(store_block(refs.subspan(first, end - first), threads));
    first = end;
  }
  return blocks;
}

ItemBlock view_as_vectors(const Column<float>& values, std::int64_t dim) {
  return ItemBlock({{{"form", static_cast<int>(Form::vectors)},
                     {"model", static_cast<int>(Model::none)},
                     {"count", values.size() / dim},
                     {"size", dim},
                     {"values_bits", 32}},
                    {{"values", values.bytes()}}});
}

bool are_equal(ItemRef a, ItemRef b) {
  if (!can_share_block(*a.items, *b.items)) return false;
  for (std::size_t i = 0; i < kArrayNames.size(); ++i) {
    if (bytes_of(*a.items, (*a.items)[a.row], i) != bytes_of(*b.items, (*b.items)[b.row], i)) return false;
  }
  return true;
}

std::uint64_t hash_of(ItemRef item) {
  // Items may differ only in their weights or positions, and by too little to show in their points.
  const core::Item stored = (*item.items)[item.row];
  std::uint64_t hash = 0;
  for (std::size_t i = 0; i < kArrayNames.size(); ++i) {
    if (item.items->arrays()[i]->columns == 0) continue;
    const std::string_view bytes = bytes_of(*item.items, stored, i);
    hash = 3 * hash + XXH3_64bits(bytes.data(), bytes.size());
  }
  return hash;
}

}  // namespace flsh::indexing
