#pragma once

#include <cstdint>
#include <string>

#include "flsh/index.hpp"

namespace flsh::cli {

/// Adds up the recall of one run of queries after another, for --measure-recall.
class RecallMeter {
 public:
  void add(const Neighbors& found, const Neighbors& exact);

  /// One line for the user.
  std::string describe() const;

 private:
  std::int64_t queries_ = 0;
  std::int64_t wanted_ = 0;
  std::int64_t found_ = 0;
};

}  // namespace flsh::cli
