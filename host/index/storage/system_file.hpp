#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

namespace flsh::indexing {

using ByteSink = std::function<void(std::string_view)>;

struct FileBytes {
  std::shared_ptr<const std::byte> data;
  std::int64_t size = 0;
};

// These throw DataError, which names the file.

FileBytes map_file(const std::string& path);

/// Gives `produce` a sink for the new contents, and puts them in place once they are on the disk.
void replace_file(const std::string& path, const std::function<void(const ByteSink&)>& produce);

}  // namespace flsh::indexing
