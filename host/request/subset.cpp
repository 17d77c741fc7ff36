#include <algorithm>
#include <array>
#include <bit>
#include <map>
#include <memory>

#include "base/ordered_work.hpp"
#include "base/thread_pool.hpp"
#include "io/items/kind.hpp"
#include "io/npy/elements.hpp"
#include "request/request.hpp"

namespace flsh::request {
namespace {

/// As many as flsh::fit() reads.
constexpr std::size_t kSubsetItems = 2048;
constexpr std::size_t kItemsACluster = 64;
/// Fewer where they are so long that the copy would matter.
constexpr std::size_t kSubsetValues = std::size_t{1} << 22;
constexpr std::size_t kFewestSubsetItems = 64;

struct ItemPlace {
  const Batch* batch;
  std::int64_t index;
};

/// By the digests of their numbers. Copies of an item count once, or they could fill the subset.
using Choice = std::map<std::uint64_t, ItemPlace>;

/// An item's entries: its values, bins, knots or points.
class Entries {
 public:
  explicit Entries(const ItemPlace& item) : is_ragged_(item.batch->is_ragged()), first_(item.index) {
    const Batch& batch = *item.batch;
    count_ = batch.values().columns;
    if (!is_ragged_) return;
    const std::int64_t* const bounds = static_cast<const std::int64_t*>(batch.offsets().data) + item.index;
    first_ = bounds[0];
    count_ = bounds[1] - bounds[0];
  }

  std::int64_t size() const { return count_; }

  /// The numbers that each entry has in one of the batch's arrays.
  std::int64_t width(const ArrayView& array) const {
    return is_ragged_ || array.columns == 0 ? array.columns : 1;
  }

  double at(const ArrayView& array, std::int64_t entry, std::int64_t axis = 0) const {
    return is_ragged_ ? io::element(array, first_ + entry, axis) : io::element(array, first_, entry);
  }

  /// In elements of an array: where the first entry lies, and the step to the next.
  std::pair<std::int64_t, std::int64_t> places(const ArrayView& array) const {
    return {first_ * array.row_stride, is_ragged_ ? array.row_stride : array.column_stride};
  }

 private:
  bool is_ragged_;
  std::int64_t first_;
  std::int64_t count_;
};

std::array<const ArrayView*, 4> arrays_of(const Batch& batch) {
  return {&batch.values(), &batch.weights(), &batch.positions(), &batch.ends()};
}

bool is_a_row(Form form) {
  return form == Form::vectors || form == Form::parameters || form == Form::grid_values;
}

std::uint64_t scramble(std::uint64_t bits) {
  bits = (bits ^ (bits >> 32)) * 0x9E3779B97F4A7C15;
  return bits ^ (bits >> 29);
}

/// Adding 0 makes -0 the same as 0.
std::uint64_t bits_of(double number) { return std::bit_cast<std::uint64_t>(number + 0.0); }

/// The digest's sum for an item that has nothing but its values.
template <class T>
std::uint64_t sum_of_values(const ArrayView& array, const Entries& entries, std::uint64_t by_position) {
  const auto [first, stride] = entries.places(array);
  const T* const values = static_cast<const T*>(array.data) + first;
  std::uint64_t sum = 0;
  for (std::int64_t entry = 0; entry < entries.size(); ++entry)
    sum += scramble(bits_of(values[entry * stride]) + by_position * static_cast<std::uint64_t>(entry) + 1);
  return sum;
}

/// A sum, so that the order of entries does not matter, unless they are the numbers of a row.
std::uint64_t digest(const ItemPlace& item) {
  const Batch& batch = *item.batch;
  const Entries entries(item);
  const std::uint64_t by_position = is_a_row(batch.form()) ? 0xD6E8FEB86659FD93 : 0;
  const std::int64_t axes = entries.width(batch.values());
  const bool has_positions = batch.positions().columns > 0;
  if (axes == 1 && !batch.is_weighted() && !has_positions) {
    const auto sum_of = batch.values().type == Type::float32 ? sum_of_values<float> : sum_of_values<double>;
    return scramble(scramble(sum_of(batch.values(), entries, by_position)));
  }
  std::uint64_t sum = 0;
  for (std::int64_t entry = 0; entry < entries.size(); ++entry) {
    std::uint64_t term =
        bits_of(entries.at(batch.values(), entry)) + by_position * static_cast<std::uint64_t>(entry) + 1;
    for (std::int64_t axis = 1; axis < axes; ++axis)
      term = scramble(term) + bits_of(entries.at(batch.values(), entry, axis));
    if (batch.is_weighted()) term += scramble(bits_of(entries.at(batch.weights(), entry)));
    if (has_positions) term += scramble(bits_of(entries.at(batch.positions(), entry)));
    sum += scramble(term);
  }
  return scramble(scramble(sum));
}

void offer(Choice& choice, std::size_t most, std::uint64_t item_digest, const ItemPlace& item) {
  if (choice.size() == most && item_digest > choice.rbegin()->first) return;
  choice.emplace(item_digest, item);
  if (choice.size() > most) choice.erase(std::prev(choice.end()));
}

Choice lowest_digests(std::span<const Batch> items, std::size_t most, int threads) {
  Choice choice;
  for (const Batch& batch : items) {
    const std::int64_t parts =
        std::clamp<std::int64_t>(batch.size() / std::int64_t{kSubsetItems}, 1, threads);
    std::vector<Choice> choices(static_cast<std::size_t>(parts));
    for_each_part(threads, choices.size(), [&](std::size_t part) {
      const std::int64_t last = batch.size() * static_cast<std::int64_t>(part + 1) / parts;
      for (std::int64_t index = batch.size() * static_cast<std::int64_t>(part) / parts; index < last;
           ++index) {
        offer(choices[part], most, digest({&batch, index}), {&batch, index});
      }
    });
    for (const Choice& part : choices) {
      for (const auto& [item_digest, item] : part) offer(choice, most, item_digest, item);
    }
  }
  return choice;
}

struct SubsetNumbers {
  /// In the order of arrays_of().
  std::array<std::vector<double>, 4> lists;
  std::vector<std::int64_t> offsets = {0};

  void append(const ItemPlace& item) {
    const Entries entries(item);
    for (std::size_t list = 0; list < lists.size(); ++list) {
      const ArrayView& array = *arrays_of(*item.batch)[list];
      for (std::int64_t entry = 0; entry < entries.size(); ++entry) {
        for (std::int64_t axis = 0; axis < entries.width(array); ++axis)
          lists[list].push_back(entries.at(array, entry, axis));
      }
    }
    offsets.push_back(offsets.back() + entries.size());
  }

  Batch view_like(const Batch& model) const {
    const auto& [values, weights, positions, ends] = lists;
    const ArrayView rows(values.data(), std::ssize(offsets) - 1, offsets[1]);
    const auto weighted = [&](const auto& batch) {
      return lists[1].empty() ? batch : batch.with_weights(lists[1]);
    };
    switch (model.form()) {
      case Form::vectors: return Vectors(rows);
      case Form::grid_values: return GridValues(rows);
      case Form::parameters: return Parameters(model.model(), rows);
      case Form::histograms: return Histograms(values, positions, ends, offsets);
      case Form::quantiles: return Quantiles(values, positions, offsets);
      case Form::curves: return Curves(values, positions, offsets);
      case Form::points:
        return weighted(Points(ArrayView(values.data(), offsets.back(), model.values().columns), offsets));
      default: break;
    }
    return weighted(Samples(values, offsets));
  }
};

}  // namespace

std::size_t subset_size(std::int64_t clusters) { return std::max(kSubsetItems, kItemsACluster * clusters); }

io::Dataset choose_subset(std::span<const Batch> items, int threads, std::int64_t clusters) {
  if (!io::has_embedding(items[0].form())) return {.batches = {items[0]}};
  const std::size_t fewest = std::max(kFewestSubsetItems, kItemsACluster * clusters);
  const auto numbers = std::make_shared<SubsetNumbers>();
  for (const auto& [item_digest, item] :
       lowest_digests(items, subset_size(clusters), thread_count(threads))) {
    if (numbers->lists[0].size() >= kSubsetValues && numbers->offsets.size() > fewest) break;
    numbers->append(item);
  }
  return {.batches = {numbers->view_like(items[0])}, .storage = {numbers}};
}

}  // namespace flsh::request
