#include <fmt/format.h>

#include <bit>
#include <utility>

#include "flsh/error.hpp"
#include "io/items/arrays.hpp"
#include "io/items/groups.hpp"
#include "io/items/kind.hpp"
#include "io/npy/elements.hpp"
#include "io/text/message.hpp"

namespace flsh::io {
namespace {

static_assert(std::endian::native == std::endian::little, "words of bits are viewed as their bytes");

std::int64_t bytes_for(std::int64_t bits) { return (bits + 7) / 8; }

void set_bit_length(Dataset& items, std::int64_t length, const InputOptions& options,
                    std::string_view input) {
  const std::int64_t wanted = options.bit_length > 0 ? options.bit_length : items.bit_length;
  if (wanted > 0 && length != wanted) {
    throw DataError(fmt::format("{} has rows of {}, but {} {}", input, counted(length, "bit"),
                                options.bit_length > 0 ? "the spec's --dim is" : "an earlier input has",
                                wanted));
  }
  items.bit_length = length;
}

ArrayView packed(const NamedMatrix& matrix, Dataset& items) {
  const ArrayView& view = matrix.view;
  if (const std::int64_t place = first_other_than_bit(view); place >= 0) {
    throw DataError(fmt::format("{}, row {}: {} is not a bit; save zeros and ones, or packed bits as uint8",
                                matrix.file, place / view.columns,
                                element(view, place / view.columns, place % view.columns)));
  }
  const std::int64_t width = bytes_for(view.columns);
  const auto bytes = std::make_shared<std::vector<std::uint8_t>>(view.rows * width);
  for (std::int64_t row = 0; row < view.rows; ++row) {
    for (std::int64_t bit = 0; bit < view.columns; ++bit)
      (*bytes)[row * width + bit / 8] |= (element(view, row, bit) != 0 ? 1 : 0) << bit % 8;
  }
  items.storage.push_back(bytes);
  return {bytes->data(), view.rows, width};
}

Dataset bits_of_arrays(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  Dataset items;
  for (const NamedMatrix& matrix : read_arrays(inputs, options, context, items, read_npy_bytes)) {
    const std::int64_t columns = matrix.view.columns;
    // uint8 holds packed bits, unless the spec's length shows that each column is one bit.
    if (matrix.is_boolean || matrix.view.type != Type::uint8 ||
        (options.bit_length == columns && columns > 1)) {
      set_bit_length(items, columns, options, matrix.file);
      items.batches.push_back(Bits(packed(matrix, items)));
      continue;
    }
    if (columns > 1 && options.bit_length == 0 && first_other_than_bit(matrix.view) < 0) {
      context.note(fmt::format(
          "{} holds only zeros and ones, but uint8 is read as eight bits; if each is one, save it as bool",
          matrix.file));
    }
    set_bit_length(items, bytes_for(options.bit_length) == columns ? options.bit_length : 8 * columns,
                   options, matrix.file);
    items.batches.push_back(Bits(matrix.view));
  }
  return items;
}

Dataset bits_of_tables(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  const auto groups = std::make_shared<Groups>(read_wide_tables(
      inputs, {ordered_fields("--columns", options.columns, CellRule::bits)}, options, context));
  const std::uint64_t* const words = groups->words.data();
  const std::int64_t length = drop_odd_sizes(
      *groups, "bit", options.skip_bad, context,
      [&](std::int64_t item) { return static_cast<std::int64_t>(words[groups->offsets[item]]); });
  // Each row's first word is its length.
  const ArrayView bytes(reinterpret_cast<const std::uint8_t*>(words + 1), groups->size(), bytes_for(length));
  Dataset items{.batches = {Bits(bytes.with_strides(8 * groups->length(0), 1))},
                .storage = {groups},
                .names = std::move(groups->names),
                .columns = std::move(groups->columns)};
  set_bit_length(items, length, options, "the input");
  return items;
}

}  // namespace

Dataset read_bits(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  refuse_other_options(options, "rows of bits", {"--columns"});
  Dataset items = (inputs.are_arrays() ? bits_of_arrays : bits_of_tables)(inputs, options, context);
  items.contents = counted(items.bit_length, "bit") + " each";
  return items;
}

/// Each row of bits as the set of the places, from 0, of its ones.
Dataset read_indicators(Inputs& inputs, const InputOptions& options, const ReadContext& context) {
  Dataset bits = read_bits(inputs, options, context);
  const auto groups = std::make_shared<Groups>();
  for (const Batch& batch : bits.batches) {
    const ArrayView& bytes = batch.values();
    for (std::int64_t row = 0; row < bytes.rows; ++row) {
      for (std::int64_t column = 0; column < bytes.columns; ++column) {
        for (auto byte = static_cast<unsigned>(element(bytes, row, column)); byte != 0; byte &= byte - 1)
          *groups->words.extend(1) = 8 * column + std::countr_zero(byte);
      }
      groups->offsets.push_back(static_cast<std::int64_t>(groups->words.size()));
    }
  }
  if (groups->words.size() == 0) throw DataError("there is no item: no row has a 1");
  groups->names = std::move(bits.names);
  groups->columns = std::move(bits.columns);
  drop_small_groups(*groups, 1, context);
  return items_of(groups, Sets(ArrayView(groups->words.data(), groups->offsets.back()), groups->offsets),
                  fmt::format("{} in rows of {}", counted(groups->offsets.back(), "one"),
                              counted(bits.bit_length, "bit")));
}

}  // namespace flsh::io
