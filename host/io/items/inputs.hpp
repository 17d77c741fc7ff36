#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "io/bytes/input.hpp"

namespace flsh::io {

/// The inputs of one run, opened one at a time. They are all tables or all arrays, whatever their names.
class Inputs {
 public:
  /// Opens the first. Throws UsageError if there is none, or standard input is named twice.
  explicit Inputs(std::vector<std::string> paths);

  bool are_arrays() const { return are_arrays_; }

  std::size_t size() const { return paths_.size(); }

  /// To peek at, before next() is called.
  Input& first() { return *current_; }

  /// Closes the last input and returns the next, or null. Throws UsageError if it is of the other sort.
  Input* next();

 private:
  std::vector<std::string> paths_;
  std::size_t opened_ = 0;
  std::unique_ptr<Input> current_;
  bool are_arrays_ = false;
};

}  // namespace flsh::io
