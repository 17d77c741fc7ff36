#pragma once

#include <cstdint>
#include <memory>

#include "flsh/batch.hpp"
#include "flsh/codes.hpp"

namespace flsh::indexing {

struct Query {
  const float* point = nullptr;
  /// Where the item lies. Null compares points alone.
  const Batch* batch = nullptr;
  std::int64_t row = 0;
  std::int64_t left_out_id = -1;
  /// For tuning, which has one part.
  std::int64_t left_out_entry = -1;
  /// Whether rounding has left its point of no use for bounds.
  bool is_blurred = false;
  /// Holds the point, where nothing else does.
  std::shared_ptr<const Array> storage = nullptr;
};

}  // namespace flsh::indexing
