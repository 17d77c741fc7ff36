#pragma once

#include <string>
#include <string_view>

#include "io/table/rows.hpp"
#include "io/table/schema.hpp"

namespace flsh::io {

/// parse_rows() for JSON Lines, in which a record is a row.
///
/// In a wide row an array stands for its values side by side. In a long one, arrays of equal length give one
/// entry for each place, and a single value serves them all.
BlockReport parse_json_rows(const PaddedText& block, const Schema& schema, bool skip_bad, bool is_first,
                            Rows& rows);

/// Whether text that starts so is meant as JSON. The file's name counts only where the text leaves a doubt.
bool is_json(std::string_view head, std::string_view file);

/// The schema of JSON Lines, whose columns are the fields of the records in the head. Throws as
/// read_schema().
Schema json_schema(const Head& head, const Dialect& dialect, const ColumnRequest& request,
                   const std::string& file, const ReadContext& context);

}  // namespace flsh::io
