#pragma once

#include "io/table/rows.hpp"

namespace flsh::io {

/// parse_rows() for JSON Lines, in which a record is a row.
///
/// In a wide row an array stands for its values side by side. In a long one, arrays of equal length give one
/// entry for each place, and a single value serves them all.
BlockReport parse_json_rows(const PaddedText& block, const Schema& schema, bool skip_bad, bool is_first,
                            Rows& rows);

}  // namespace flsh::io
