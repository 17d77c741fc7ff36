#pragma once

#include <cstdint>
#include <memory>

#include "flsh/array.hpp"
#include "flsh/export.hpp"
#include "flsh/spec.hpp"

namespace flsh {

/// A row-major matrix in host memory. It can be moved, not copied.
class FLSH_API Array {
 public:
  /// The elements are not initialised. Throws UsageError for a negative shape, and std::bad_alloc.
  Array(Type type, std::int64_t rows, std::int64_t columns);

  Type type() const noexcept { return view_.type; }
  std::int64_t rows() const noexcept { return view_.rows; }
  std::int64_t columns() const noexcept { return view_.columns; }
  ArrayView view() const noexcept { return view_; }
  MutableArrayView mutable_view() noexcept { return view_; }

  /// Throws UsageError unless T is the type of the elements.
  template <class T>
  const T* data() const {
    require_type(type_of<T>());
    return static_cast<const T*>(view_.data);
  }

  template <class T>
  const T* row(std::int64_t index) const {
    return data<T>() + index * columns();
  }

 private:
  void require_type(Type type) const;

  std::unique_ptr<void, void (*)(void*)> storage_;
  MutableArrayView view_;
};

/// The type and number of the elements that hold one item's codes.
///
///   floor, minhash, cross-polytope, clustering          int32    one a hash
///   sign, super-bit, sparse, asymmetric, bit-sampling   uint8    hash j is bit j % 8 of byte j / 8
///   table keys                                          uint64   one for `key_size` hashes
struct CodeLayout {
  Type type = Type::int32;
  std::int64_t columns = 0;
};

/// Throws as resolve() does.
FLSH_API CodeLayout code_layout(const Spec& spec);

/// The codes of a batch, one item a row, with the spec that made them.
class FLSH_API Codes : public Array {
 public:
  /// Room for the codes of `rows` items, not initialised.
  Codes(const Spec& spec, std::int64_t rows);

  const Spec& spec() const noexcept { return *spec_; }

 private:
  friend class Hasher;
  Codes(std::shared_ptr<const Spec> spec, CodeLayout layout, std::int64_t rows);

  std::shared_ptr<const Spec> spec_;
};

/// The share of hashes (or of keys) on which item `i` of `a` and item `j` of `b` agree.
/// Throws SpecMismatch if the specs differ, and UsageError for a row that is absent.
FLSH_API double agreement(const Codes& a, std::int64_t i, const Codes& b, std::int64_t j);

}  // namespace flsh
