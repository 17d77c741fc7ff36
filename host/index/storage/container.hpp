#pragma once

// The layout of an index file, as docs/index-format.md defines it.

#include <map>
#include <memory>
#include <string>

#include "index/storage/record.hpp"
#include "index/storage/system_file.hpp"

namespace flsh::indexing {

using Records = std::map<std::string, Record>;

struct Container {
  std::shared_ptr<const CheckedFile> file;
  Records records;
};

void write_container(const Records& records, const ByteSink& sink);

/// Throws DataError, which gives `name` and the cause.
Container read_container(const std::string& name, const FileBytes& bytes);

}  // namespace flsh::indexing
