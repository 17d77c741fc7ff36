#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "flsh/index.hpp"
#include "io/options.hpp"

namespace flsh::request {

/// The program's options that say how an index's inputs are read: each flag with its values, as typed.
using StoredOptions = std::map<std::string, std::vector<std::string>, std::less<>>;

StoredOptions stored_options(const Index& index);
void store_options(Index& index, const StoredOptions& options);

/// The names of the columns that those options give by number.
io::NamesOfNumbers names_of_numbers(const Index& index);
void store_names_of_numbers(Index& index, const io::NamesOfNumbers& names);

}  // namespace flsh::request
