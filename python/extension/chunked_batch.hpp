#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "arrays.hpp"
#include "flsh/batch.hpp"
#include "flsh/error.hpp"

namespace flsh::python {

/// Batches that follow one another, such as the chunks of an Arrow column, and the arrays that they view.
class ChunkedBatch {
 public:
  /// Takes at least one Part of flsh/_batch.py.
  explicit ChunkedBatch(nb::handle parts);

  const std::vector<Batch>& batches() const { return batches_; }
  std::int64_t size() const { return starts_.back(); }

  /// The first row of a batch.
  std::int64_t start(std::size_t batch) const { return starts_[batch]; }

  /// The batch that holds a row. Throws UsageError if there is none.
  std::size_t batch_of(std::int64_t row) const;

  /// Calls work(batch, its first row) for the pieces of a run of rows, at least once. A RowError that it
  /// throws comes out with its row counted through all the batches.
  template <class Work>
  void for_each_piece(std::int64_t first, std::int64_t count, const Work& work) const {
    if (count == 0) return work(batches_.front().slice(0, 0), first);
    for (const std::int64_t end = first + count; first < end;) {
      const std::size_t batch = batch_of(first);
      const std::int64_t rows = std::min(end, starts_[batch + 1]) - first;
      try {
        work(batches_[batch].slice(first - starts_[batch], rows), first);
      } catch (const RowError& error) {
        throw RowError(first + error.row(), error.status(), error.reason());
      }
      first += rows;
    }
  }

 private:
  ArrayView keep(nb::handle array);
  Batch batch_of_part(nb::handle part);

  std::vector<Borrowed> arrays_;
  std::vector<Batch> batches_;
  std::vector<std::int64_t> starts_ = {0};
};

}  // namespace flsh::python
