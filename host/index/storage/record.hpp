#pragma once

#include <cstdint>
#include <map>
#include <string>

#include "flsh/error.hpp"
#include "index/storage/column.hpp"

namespace flsh::indexing {

/// A record does not hold what its reader needs. The file's reader adds the file's name.
class BadRecord : public DataError {
 public:
  using DataError::DataError;
};

/// Named numbers and arrays. Every piece of an index is first built as a record, and then opened from it. So
/// the file need know none of the pieces, and a loaded index runs the same code as a new one.
struct Record {
  std::map<std::string, std::int64_t> numbers;
  std::map<std::string, Bytes> arrays;

  // These throw BadRecord.

  std::int64_t number(const std::string& name, std::int64_t least, std::int64_t most) const {
    const auto found = numbers.find(name);
    if (found == numbers.end() || found->second < least || found->second > most) {
      throw BadRecord("the number '" + name + "' is absent or out of range");
    }
    return found->second;
  }

  /// For a number that a file may leave out.
  std::int64_t number_or_zero(const std::string& name, std::int64_t most) const {
    return numbers.contains(name) ? number(name, 0, most) : 0;
  }

  template <class T>
  Column<T> column(const std::string& name, std::int64_t size) const {
    const auto found = arrays.find(name);
    if (found == arrays.end() || Column<T>(found->second).size() != size) {
      throw BadRecord("the array '" + name + "' is absent or has the wrong size");
    }
    return Column<T>(found->second);
  }

  /// Takes in another record's numbers and arrays, with a prefix before their names.
  void include(const std::string& prefix, const Record& other) {
    for (const auto& [name, value] : other.numbers) numbers[prefix + name] = value;
    for (const auto& [name, value] : other.arrays) arrays[prefix + name] = value;
  }

  /// The record that was included with this prefix.
  Record within(const std::string& prefix) const {
    const auto pick = [&](const auto& all, auto& picked) {
      for (auto at = all.lower_bound(prefix); at != all.end() && at->first.starts_with(prefix); ++at) {
        picked[at->first.substr(prefix.size())] = at->second;
      }
    };
    Record inner;
    pick(numbers, inner.numbers);
    pick(arrays, inner.arrays);
    return inner;
  }

  std::int64_t bytes() const {
    std::int64_t total = 0;
    for (const auto& [name, array] : arrays) total += array.size;
    return total;
  }
};

}  // namespace flsh::indexing
