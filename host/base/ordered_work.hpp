#pragma once

// Work on many threads whose results and errors come out as they would on one.

#include <cstddef>
#include <functional>

namespace flsh {

/// Calls `work` for each part below `parts`. If calls throw, the lowest part's exception is rethrown.
void for_each_part(int threads, std::size_t parts, const std::function<void(std::size_t)>& work);

/// The steps that each piece of a stream goes through, in one of `slots` buffers that the caller owns.
struct Pipeline {
  std::size_t slots = 1;
  /// Puts the next piece in a slot, or returns false at the end. One call runs at a time.
  std::function<bool(std::size_t)> fetch;
  /// Runs for many slots at once.
  std::function<void(std::size_t)> work;
  /// One call runs at a time, in the order of the stream.
  std::function<void(std::size_t)> commit;
};

/// Runs the stream to its end. The exception that escapes is the one that a single thread would meet.
void run_pipeline(int threads, const Pipeline& pipeline);

}  // namespace flsh
