#pragma once

#include <cstdint>

#include "flsh/array.hpp"
#include "flsh/export.hpp"

namespace flsh {

/// What the numbers of a batch mean.
enum class Form : std::uint8_t { vectors, samples };

/// Items in one form: views, which own nothing. Make one through a class below. Their constructors check
/// types and shapes, throw UsageError, and read no element. All arrays of a batch lie in the same memory.
class FLSH_API Batch {
 public:
  Form form() const noexcept { return form_; }
  Memory memory() const noexcept { return values_.memory; }

  /// The number of items.
  std::int64_t size() const noexcept { return is_ragged() ? offsets_.rows - 1 : values_.rows; }

  bool is_ragged() const noexcept { return offsets_.rows > 0; }
  bool is_weighted() const noexcept { return weights_.columns > 0; }
  const ArrayView& values() const noexcept { return values_; }
  const ArrayView& offsets() const noexcept { return offsets_; }
  const ArrayView& weights() const noexcept { return weights_; }

  /// `count` items, from item `first`. Throws UsageError if the batch has no such items.
  Batch slice(std::int64_t first, std::int64_t count) const;

 protected:
  Batch(Form form, const ArrayView& values);
  void set_offsets(const ArrayView& offsets);
  void set_weights(const ArrayView& weights);

 private:
  Form form_;
  ArrayView values_;
  ArrayView offsets_;
  ArrayView weights_;
};

/// One vector a row, of float or double.
class Vectors : public Batch {
 public:
  explicit Vectors(const ArrayView& matrix) : Batch(Form::vectors, matrix) {}

  template <class T>
  Vectors(const T* data, std::int64_t rows, std::int64_t dim, Memory memory = Memory::host)
      : Vectors(ArrayView(data, rows, dim, memory)) {}
};

/// Distributions on the line, each given by its samples in any order, as float or double.
/// The masses of a histogram are not samples.
class Samples : public Batch {
 public:
  /// One item a row, all with the same number of samples.
  explicit Samples(const ArrayView& matrix) : Batch(Form::samples, matrix) {}

  template <class T>
  Samples(const T* data, std::int64_t rows, std::int64_t samples, Memory memory = Memory::host)
      : Samples(ArrayView(data, rows, samples, memory)) {}

  /// Item i is values[offsets[i]] up to, but without, values[offsets[i + 1]], as in an Arrow list.
  /// Offsets are int32 or int64, one more than there are items, and need not start at 0.
  Samples(const ArrayView& values, const ArrayView& offsets) : Batch(Form::samples, values) {
    set_offsets(offsets);
  }

  /// The same samples with a weight each, in the shape of the values. Each item's weights are normalised.
  Samples with_weights(const ArrayView& weights) const {
    Samples weighted = *this;
    weighted.set_weights(weights);
    return weighted;
  }
};

}  // namespace flsh
