#include "io/items/subset.hpp"

#include <algorithm>
#include <bit>
#include <map>
#include <memory>

#include "io/parallel.hpp"

namespace flsh::io {
namespace {

/// As many as flsh::fit() reads.
constexpr std::size_t subset_items = 2048;
/// Fewer where they are so long that the copy would matter.
constexpr std::size_t subset_values = std::size_t{1} << 22;
constexpr std::size_t fewest_subset_items = 64;

struct ItemPlace {
  const Batch* batch;
  std::int64_t index;
};

/// By the digests of their numbers. Copies of an item count once, or they could fill the subset.
using Choice = std::map<std::uint64_t, ItemPlace>;

template <class T, class Visit>
void visit_run(const ArrayView& array, std::int64_t first, std::int64_t count, std::int64_t stride,
               Visit& visit) {
  const T* const data = static_cast<const T*>(array.data) + first;
  for (std::int64_t i = 0; i < count; ++i) visit(i, static_cast<double>(data[i * stride]));
}

/// Calls visit(position, number) for the item's entries in its batch's values, or its weights.
template <class Visit>
void visit_item(const ItemPlace& item, const ArrayView& array, Visit visit) {
  std::int64_t first = item.index * array.row_stride;
  std::int64_t count = array.columns;
  std::int64_t stride = array.column_stride;
  if (item.batch->is_ragged()) {
    const std::int64_t* const bounds =
        static_cast<const std::int64_t*>(item.batch->offsets().data) + item.index;
    first = bounds[0];
    count = bounds[1] - bounds[0];
    stride = 1;
  }
  if (array.type == Type::float32) return visit_run<float>(array, first, count, stride, visit);
  visit_run<double>(array, first, count, stride, visit);
}

std::uint64_t scramble(std::uint64_t bits) {
  bits = (bits ^ (bits >> 32)) * 0x9E3779B97F4A7C15;
  return bits ^ (bits >> 29);
}

/// Adding 0 makes -0 the same as 0.
std::uint64_t bits_of(double number) { return std::bit_cast<std::uint64_t>(number + 0.0); }

/// A sum, so that the order of samples does not matter; that of coordinates does.
std::uint64_t digest(const ItemPlace& item) {
  const Batch& batch = *item.batch;
  const std::uint64_t by_position = batch.form() == Form::samples ? 0 : 0xD6E8FEB86659FD93;
  std::uint64_t sum = 0;
  visit_item(item, batch.values(), [&](std::int64_t position, double value) {
    std::uint64_t term = bits_of(value) + by_position * static_cast<std::uint64_t>(position) + 1;
    if (batch.is_weighted()) {
      const std::int64_t first = batch.is_ragged()
                                     ? static_cast<const std::int64_t*>(batch.offsets().data)[item.index]
                                     : item.index * batch.weights().row_stride;
      term += scramble(bits_of(static_cast<const double*>(batch.weights().data)[first + position]));
    }
    sum += scramble(term);
  });
  return scramble(scramble(sum));
}

void offer(Choice& choice, std::uint64_t item_digest, const ItemPlace& item) {
  if (choice.size() == subset_items && item_digest > choice.rbegin()->first) return;
  choice.emplace(item_digest, item);
  if (choice.size() > subset_items) choice.erase(std::prev(choice.end()));
}

Choice lowest_digests(const Items& items, int threads) {
  Choice choice;
  for (const Batch& batch : items.batches) {
    const std::int64_t parts =
        std::clamp<std::int64_t>(batch.size() / std::int64_t{subset_items}, 1, threads);
    std::vector<Choice> choices(static_cast<std::size_t>(parts));
    for_each_part(threads, choices.size(), [&](std::size_t part) {
      const std::int64_t last = batch.size() * static_cast<std::int64_t>(part + 1) / parts;
      for (std::int64_t index = batch.size() * static_cast<std::int64_t>(part) / parts; index < last;
           ++index) {
        offer(choices[part], digest({&batch, index}), {&batch, index});
      }
    });
    for (const Choice& part : choices) {
      for (const auto& [item_digest, item] : part) offer(choice, item_digest, item);
    }
  }
  return choice;
}

struct SubsetNumbers {
  std::vector<double> values;
  std::vector<double> weights;
  std::vector<std::int64_t> offsets = {0};
};

}  // namespace

Items choose_subset(const Items& items, int threads) {
  const auto numbers = std::make_shared<SubsetNumbers>();
  for (const auto& [item_digest, item] : lowest_digests(items, threads)) {
    if (numbers->values.size() >= subset_values && numbers->offsets.size() > fewest_subset_items) break;
    visit_item(item, item.batch->values(),
               [&](std::int64_t, double value) { numbers->values.push_back(value); });
    if (item.batch->is_weighted()) {
      visit_item(item, item.batch->weights(),
                 [&](std::int64_t, double value) { numbers->weights.push_back(value); });
    }
    numbers->offsets.push_back(std::ssize(numbers->values));
  }

  Items subset;
  subset.storage.push_back(numbers);
  if (items.batches[0].form() == Form::vectors) {
    subset.batches.push_back(
        Vectors(numbers->values.data(), std::ssize(numbers->offsets) - 1, numbers->offsets[1]));
  } else {
    const Samples samples(numbers->values, numbers->offsets);
    subset.batches.push_back(numbers->weights.empty() ? samples : samples.with_weights(numbers->weights));
  }
  return subset;
}

}  // namespace flsh::io
