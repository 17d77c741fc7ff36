#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "flsh/export.hpp"

namespace flsh {

/// What a table calls the columns that hold an item's numbers, where their order matters.
struct ColumnNames {
  /// UTF-8, in the order of the numbers. Empty if the input had none, as an array has not.
  std::vector<std::string> names = {};
  /// Empty for coordinates: those of vectors and points, values on the spec's grid, and bits. Otherwise it
  /// says what else the columns are, such as "normal" for that model's parameters. Names are compared only
  /// between inputs of one meaning, since "scale" comes second in one model and first in another.
  std::string meaning = {};
};

/// How to read the columns of a later input. If both members are empty, it is read as it is.
struct ColumnMatch {
  /// If it has the same names in another order: for each known name, the later input's column.
  std::vector<std::size_t> order = {};
  /// If it has other names: the first place where they differ. Its columns then go by position, and the user
  /// should be warned.
  std::optional<std::size_t> first_difference = std::nullopt;
};

/// Matches the columns of a later input with the known ones, such as Spec::columns.
///
/// Names are the same if they differ only in letter case, spaces, underscores and hyphens. Names that only
/// count the columns from 0 are matched like any others, but never count as a difference.
FLSH_API ColumnMatch match_columns(const ColumnNames& known, const ColumnNames& later);

}  // namespace flsh
