#pragma once

#include <string>

#include "io/table/detect.hpp"
#include "io/table/schema.hpp"

// What a schema may have got wrong, although it follows the documented rules.

namespace flsh::io {

/// A sentence on the first number of the request that is one column's name and another's place; or "".
std::string doubt_about_numbers(const Schema& schema);

/// Adds the warnings that the columns' names call for.
void check_column_names(Schema& schema, const std::string& file);

/// Adds the warnings that the top of a table calls for, if no header was found.
void check_lack_of_header(Schema& schema, const Sample& sample, const SampleRow& first,
                          const Dialect& dialect, const std::string& file);

}  // namespace flsh::io
