#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "index/storage/column.hpp"

namespace flsh::indexing {

using ByteSink = std::function<void(std::string_view)>;

// These throw DataError, which names the file.

Bytes map_file(const std::string& path);
Bytes read_file(const std::string& path);

/// Gives `produce` a sink for the new contents, and puts them in place once they are on the disk
/// and no other writer holds the file's lock.
void replace_file(const std::string& path, const std::function<void(const ByteSink&)>& produce);

}  // namespace flsh::indexing
