#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "flsh/error.hpp"
#include "flsh/tokens.hpp"
#include "io/items/arrays.hpp"
#include "io/items/groups.hpp"
#include "io/items/kind.hpp"
#include "io/npy/elements.hpp"
#include "io/text/message.hpp"

namespace flsh::io {
namespace {

/// As tokens, rows of more than two zeros and ones would nearly all be the same set.
[[noreturn]] void throw_for_indicators(std::string_view input) {
  throw DataError(fmt::format(
      "{} holds only zeros and ones, not tokens; if a 1 says that its column is in the set, give --kind "
      "indicators",
      input));
}

void check_token_array(const NamedMatrix& matrix, const ReadContext& context) {
  const ArrayView& view = matrix.view;
  if (view.columns > 2 && first_other_than_bit(view) < 0) throw_for_indicators(matrix.file);
  for (std::int64_t row = 0; row < view.rows && view.columns > 1; ++row) {
    const double last = element(view, row, view.columns - 1);
    if (last != -1 && (last != 0 || element(view, row, view.columns - 2) != 0)) continue;
    return context.note(fmt::format(
        "{}, row {} ends in {}, which is a token like any other; to fill up a row, repeat one of its tokens",
        matrix.file, row, last));
  }
}

Dataset sets_of_arrays(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  if (options.min_samples > 1) throw UsageError("--min-samples is not for the sets of a .npy file");
  Dataset items;
  for (const NamedMatrix& matrix : read_arrays(inputs, options, context, items, read_npy_integers)) {
    check_token_array(matrix, context);
    items.batches.push_back(Sets(matrix.view));
  }
  items.contents = counted(items.value_count(), "token");
  return items;
}

bool holds_indicators(const Groups& groups) {
  std::vector<std::uint64_t> bits;
  for (const char* text : {"0", "1", "0.0", "1.0", "false", "true", "False", "True", "FALSE", "TRUE"})
    bits.push_back(token(text));
  const std::uint64_t* const tokens = groups.words.data();
  const auto is_bit = [&](std::uint64_t word) { return std::ranges::find(bits, word) != bits.end(); };
  return groups.common_length() > 2 && std::all_of(tokens, tokens + groups.offsets.back(), is_bit);
}

void drop_repeated_tokens(Groups& groups) {
  std::uint64_t* const tokens = groups.words.data();
  std::int64_t first = 0;
  std::int64_t kept = 0;
  for (std::int64_t& end : groups.offsets) {
    std::sort(tokens + first, tokens + end);
    const std::int64_t distinct_end = std::unique(tokens + first, tokens + end) - tokens;
    while (first < distinct_end) tokens[kept++] = tokens[first++];
    first = std::exchange(end, kept);
  }
}

Groups read_set_groups(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  if (options.text) {
    refuse_other_options(options, "texts", {"--text", "--min-samples"});
    return read_long_tables(inputs, {single_field("--text", *options.text, CellRule::text)}, options,
                            context);
  }
  if (!options.value.empty()) {
    refuse_other_options(options, "long tables of sets", {"--value", "--min-samples"});
    return read_long_tables(inputs, {{"--value", options.value, CellRule::token}}, options, context);
  }
  refuse_other_options(options, "wide tables of sets", {"--columns", "--min-samples"});
  return read_wide_tables(inputs, {{"--columns", options.columns, CellRule::token}}, options, context);
}

}  // namespace

Dataset read_sets(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  if (inputs.are_arrays()) {
    if (options.text) throw UsageError("--text is for tables and JSON Lines; a .npy file holds tokens");
    refuse_other_options(options, "the sets of a .npy file", {"--columns", "--min-samples"});
    return sets_of_arrays(inputs, options, context);
  }
  const auto groups = std::make_shared<Groups>(read_set_groups(inputs, options, context));
  if (!options.text && holds_indicators(*groups)) throw_for_indicators("the input");
  // Only the count needs this; the hasher itself takes a repeated token once.
  if (options.min_samples > 1) drop_repeated_tokens(*groups);
  const std::string_view noun = options.text ? "shingle" : "token";
  drop_small_groups(*groups, options.min_samples, context, noun);
  if (!options.text && groups->size() > 1 && groups->common_length() == 1)
    context.note("every set has one token; for the words within a cell, give --text COL --shingle words:1");
  return items_of(groups, Sets(ArrayView(groups->words.data(), groups->offsets.back()), groups->offsets),
                  counted(groups->offsets.back(), noun));
}

}  // namespace flsh::io
