#include "cli/search/good_items.hpp"

#include "cli/job.hpp"
#include "cli/options/device.hpp"
#include "cli/options/input.hpp"
#include "cli/search/remembered_options.hpp"

namespace flsh::cli {

GoodItems keep_good_items(io::Dataset items, const Spec& spec, const Device& device, bool skip_bad,
                          bool is_bounded) {
  GoodItems good = {std::move(items), {}, {}};
  good.places = find_good_items(Hasher(spec, device), good.all, skip_bad, is_bounded);
  std::int64_t first = 0;
  auto place = good.places.begin();
  for (const Batch& batch : good.all.batches) {
    const auto is_in_batch = [&] { return place != good.places.end() && *place < first + batch.size(); };
    while (is_in_batch()) {
      const std::int64_t start = *place;
      std::int64_t count = 0;
      for (; is_in_batch() && *place == start + count; ++place) ++count;
      good.batches.push_back(batch.slice(start - first, count));
    }
    first += batch.size();
  }
  return good;
}

GoodItems read_items_for(const Index& index, const Arguments& arguments, Role role) {
  io::Inputs inputs(arguments.all("INPUT"));
  io::InputOptions options = read_input_options(with_remembered_options(arguments, index, inputs), arguments);
  options.names_of_numbers = names_of_remembered_numbers(index, options);
  const io::Kind& kind = io::choose_kind(options, &index.spec().metric);
  suit_input_to_spec(options, index.spec());
  match_columns_with(index.spec(), "the index", arguments, options);
  io::Dataset items = read_items(inputs, kind, options, read_threads(arguments), role);
  // An empty search lets the index refuse an unsuitable form with its own, clearer message.
  for (const Batch& batch : items.batches) index.search(batch.slice(0, 0), 1);
  return keep_good_items(std::move(items), index.spec(), index.device(), options.skip_bad);
}

}  // namespace flsh::cli
