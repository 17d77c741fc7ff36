#pragma once

#include <cstdint>
#include <set>
#include <string>
#include <string_view>

#include "io/options.hpp"

namespace flsh::io {

/// The ways in which a table may have been misread. A run warns once of each, however many files it reads.
enum class Misreading : std::uint8_t {
  numbered_name,
  header_as_data,
  label_as_value,
  empty_row,
  comment_as_row,
  row_as_comment,
  swallowed_rows,
  skipped_data,
  wrong_row_count,
};

/// What follows a line's number in a warning of Misreading::row_as_comment.
inline constexpr std::string_view kSkippedFullRow =
    ": the line starts with # and was skipped as a comment, although it has the cells of a row; --comments "
    "no "
    "reads such lines, and --comments yes skips them";

struct Warning {
  Misreading about;
  std::string text;
};

/// Passes on the first warning about each misreading.
class Warnings {
 public:
  /// The context must outlive this object.
  explicit Warnings(const ReadContext& context) : context_(context) {}

  /// Returns false if it kept quiet.
  bool give(const Warning& warning) {
    const bool is_first = given_.insert(warning.about).second;
    if (is_first) context_.warn(warning.text);
    return is_first;
  }

 private:
  const ReadContext& context_;
  std::set<Misreading> given_;
};

}  // namespace flsh::io
