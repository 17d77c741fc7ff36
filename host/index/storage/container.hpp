#pragma once

// The layout of an index file, as docs/index-format.md defines it.

#include <map>
#include <memory>
#include <string>

#include "index/storage/record.hpp"
#include "index/storage/system_file.hpp"

namespace flsh::indexing {

using Records = std::map<std::string, Record>;

void write_container(const Records& records, std::int64_t version, const ByteSink& sink);

/// Fills `records`, whose arrays lie in the file that it returns. Throws DataError with `name` and the cause.
std::shared_ptr<const CheckedFile> read_container(const std::string& name, const Bytes& bytes,
                                                  Records& records);

}  // namespace flsh::indexing
