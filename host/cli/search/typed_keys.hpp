#pragma once

// The keys that the user types, and those of new items, against the keys of an index.

#include <cstdint>
#include <string>
#include <vector>

#include "cli/search/good_items.hpp"
#include "io/options.hpp"
#include "request/keys/index_keys.hpp"

namespace flsh::cli {

using request::IndexKeys;

/// The ids of each key in turn; several items may share one. A key is given as one row of CSV.
/// Throws UsageError, which suggests keys like one that is absent.
std::vector<std::int64_t> find_typed_keys(const IndexKeys& keys, const std::vector<std::string>& typed_keys);

/// Keeps the ids whose keys meet the conditions of --where. Throws UsageError for a column that is no key.
void select_by_key(const IndexKeys& keys, const std::vector<io::Condition>& conditions,
                   std::vector<std::int64_t>& ids);

request::NewKeys keys_of(const GoodItems& items);

/// The same for items that are to be added to an index, in the order of its key columns.
/// Throws UsageError if they have other columns, and DataError if the index has one of them already.
request::NewKeys keys_to_add(const IndexKeys& keys, const GoodItems& items);

}  // namespace flsh::cli
