#pragma once

#include <cstdint>

#include "flsh/array.hpp"
#include "flsh/export.hpp"
#include "flsh/model.hpp"

namespace flsh {

/// What the numbers of a batch mean. Each form has a class below.
enum class Form : std::uint8_t {
  vectors,
  samples,
  histograms,
  quantiles,
  parameters,
  points,
  curves,
  grid_values,
  sets,
  bits
};

/// Under inner-product and kl, what is searched for gets other codes than what is stored. The other metrics
/// ignore the role.
enum class Role : std::uint8_t { item, query };

/// Items in one form: views, which own nothing. Make one through a class below. Their constructors check
/// types and shapes, throw UsageError, and read no element. All arrays of a batch lie in the same memory,
/// and but for sets and bits hold float or double.
///
/// Items of equal size are the rows of a matrix. Others lie one after another in a list, and item i runs from
/// offsets[i] up to, but without, offsets[i + 1], as in Arrow. Offsets are int32 or int64, one more than
/// there are items, and need not start at 0.
class FLSH_API Batch {
 public:
  Form form() const noexcept { return form_; }
  Model model() const noexcept { return model_; }
  Role role() const noexcept { return role_; }
  Memory memory() const noexcept { return values_.memory; }

  /// The number of items.
  std::int64_t size() const noexcept { return is_ragged() ? offsets_.rows - 1 : values_.rows; }

  bool is_ragged() const noexcept { return offsets_.rows > 0; }
  bool is_weighted() const noexcept { return weights_.columns > 0; }

  // An array that the form lacks has no columns.
  const ArrayView& values() const noexcept { return values_; }
  const ArrayView& offsets() const noexcept { return offsets_; }
  const ArrayView& weights() const noexcept { return weights_; }
  /// Where each value stands: its level, its abscissa, or its bin's lower edge.
  const ArrayView& positions() const noexcept { return positions_; }
  /// The bins' upper edges.
  const ArrayView& ends() const noexcept { return ends_; }

  /// `count` items, from item `first`. Throws UsageError if the batch has no such items.
  Batch slice(std::int64_t first, std::int64_t count) const;

  /// The same views in the role of queries. A batch starts in that of items.
  Batch as_queries() const noexcept { return with_role(Role::query); }

  Batch with_role(Role role) const noexcept {
    Batch batch = *this;
    batch.role_ = role;
    return batch;
  }

 protected:
  Batch(Form form, const ArrayView& values);
  void set_offsets(const ArrayView& offsets);
  void set_weights(const ArrayView& weights);
  void set_positions(const ArrayView& positions);
  void set_ends(const ArrayView& ends);
  void set_edges(const ArrayView& edges);
  void set_model(Model model);

 private:
  Form form_;
  Model model_ = Model::none;
  Role role_ = Role::item;
  ArrayView values_;
  ArrayView offsets_;
  ArrayView weights_;
  ArrayView positions_;
  ArrayView ends_;
};

/// One vector a row.
class Vectors : public Batch {
 public:
  explicit Vectors(const ArrayView& matrix) : Batch(Form::vectors, matrix) {}

  template <class T>
  Vectors(const T* data, std::int64_t rows, std::int64_t dim, Memory memory = Memory::host)
      : Vectors(ArrayView(data, rows, dim, memory)) {}
};

/// Distributions on the line, each given by its samples in any order. The masses of a histogram are not
/// samples.
class Samples : public Batch {
 public:
  explicit Samples(const ArrayView& matrix) : Batch(Form::samples, matrix) {}

  template <class T>
  Samples(const T* data, std::int64_t rows, std::int64_t samples, Memory memory = Memory::host)
      : Samples(ArrayView(data, rows, samples, memory)) {}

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

// The edges, levels or abscissas of the next three have the shape of the values, or are one list that every
// row of a matrix shares.

/// Distributions whose mass is uniform within each bin. Each item's masses are normalised.
class Histograms : public Batch {
 public:
  /// Adjacent bins, with one more rising edge than there are masses.
  Histograms(const ArrayView& masses, const ArrayView& edges) : Batch(Form::histograms, masses) {
    set_edges(edges);
  }

  /// Bins in any order, which may leave gaps but not overlap.
  Histograms(const ArrayView& masses, const ArrayView& lower, const ArrayView& upper)
      : Batch(Form::histograms, masses) {
    set_positions(lower);
    set_ends(upper);
  }

  Histograms(const ArrayView& masses, const ArrayView& lower, const ArrayView& upper,
             const ArrayView& offsets)
      : Histograms(masses, lower, upper) {
    set_offsets(offsets);
  }
};

/// Distributions by their quantiles at levels in [0, 1], in any order. The quantile function is linear
/// between levels, and constant outside them.
class Quantiles : public Batch {
 public:
  Quantiles(const ArrayView& values, const ArrayView& levels) : Batch(Form::quantiles, values) {
    set_positions(levels);
  }

  Quantiles(const ArrayView& values, const ArrayView& levels, const ArrayView& offsets)
      : Quantiles(values, levels) {
    set_offsets(offsets);
  }
};

/// Functions that are linear between their own abscissas, which come in any order and span the spec's domain.
class Curves : public Batch {
 public:
  Curves(const ArrayView& values, const ArrayView& abscissas) : Batch(Form::curves, values) {
    set_positions(abscissas);
  }

  Curves(const ArrayView& values, const ArrayView& abscissas, const ArrayView& offsets)
      : Curves(values, abscissas) {
    set_offsets(offsets);
  }
};

/// Distributions or functions of one model, with one item's parameters in each row.
class Parameters : public Batch {
 public:
  Parameters(Model model, const ArrayView& matrix) : Batch(Form::parameters, matrix) { set_model(model); }
};

/// Clouds of points, for the sliced metrics. The matrix has one point a row, and the offsets count points.
class Points : public Batch {
 public:
  Points(const ArrayView& matrix, const ArrayView& offsets) : Batch(Form::points, matrix) {
    set_offsets(offsets);
  }

  /// The same points with a list of weights, one a point. Each item's weights are normalised.
  Points with_weights(const ArrayView& weights) const {
    Points weighted = *this;
    weighted.set_weights(weights);
    return weighted;
  }
};

/// Each row holds a function's values at the points of Hasher::grid(). Under a Wasserstein metric the
/// function is the quantile function.
class GridValues : public Batch {
 public:
  explicit GridValues(const ArrayView& matrix) : Batch(Form::grid_values, matrix) {}

  template <class T>
  GridValues(const T* data, std::int64_t rows, std::int64_t points, Memory memory = Memory::host)
      : GridValues(ArrayView(data, rows, points, memory)) {}
};

/// Sets of tokens, in any order; a repeated token counts once. Tokens are uint64, int64 or int32, each taken
/// modulo 2^64. tokens.hpp makes them from strings and from text.
class Sets : public Batch {
 public:
  explicit Sets(const ArrayView& matrix) : Batch(Form::sets, matrix) {}

  template <class T>
  Sets(const T* data, std::int64_t rows, std::int64_t tokens, Memory memory = Memory::host)
      : Sets(ArrayView(data, rows, tokens, memory)) {}

  Sets(const ArrayView& tokens, const ArrayView& offsets) : Batch(Form::sets, tokens) {
    set_offsets(offsets);
  }
};

/// One bit vector a row of uint8, packed as sign codes are: bit k is bit k % 8 of byte k / 8. Its length is
/// the spec's `dim` or, if that is 0, all the bits of the row. Bits past the length are ignored.
class Bits : public Batch {
 public:
  explicit Bits(const ArrayView& matrix) : Batch(Form::bits, matrix) {}

  Bits(const std::uint8_t* data, std::int64_t rows, std::int64_t bytes, Memory memory = Memory::host)
      : Bits(ArrayView(data, rows, bytes, memory)) {}
};

}  // namespace flsh
