#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

namespace flsh::io {

/// How much a row that could not be read looks like a note, such as people put below a table.
enum class NoteLook : std::uint8_t {
  none,
  /// It could be a further line of a note.
  continuation,
  evident,
};

/// `columns` is the table's count.
NoteLook look_as_note(std::span<const std::string_view> cells, std::size_t columns);

}  // namespace flsh::io
