#pragma once

#include <string>
#include <vector>

#include "io/table/schema.hpp"

namespace flsh::io {

/// The numbers that the names of a wide table's columns of values give as labels, one column after another.
/// Throws DataError for a name that is no such label, and UsageError if the table has no header.
std::vector<double> header_labels(const Schema& schema, const std::string& file, CellRule rule);

}  // namespace flsh::io
