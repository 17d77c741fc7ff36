#pragma once

#include <string>
#include <string_view>

#include "io/table/schema.hpp"

namespace flsh::io {

/// Whether text that starts so is meant as JSON. The file's name counts only where the text leaves a doubt.
bool is_json(std::string_view head, std::string_view file);

/// The schema of JSON Lines, whose columns are the fields of the records in the head. Throws as
/// read_schema().
Schema json_schema(const Head& head, const Dialect& dialect, const ColumnRequest& request,
                   const std::string& file, const ReadContext& context);

}  // namespace flsh::io
