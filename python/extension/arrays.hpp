#pragma once

#include <nanobind/ndarray.h>

#include <memory>
#include <utility>
#include <vector>

#include "flsh/array.hpp"
#include "module.hpp"

namespace flsh::python {

/// A view of a list or a matrix, which stays alive meanwhile. Make and destroy it with the GIL.
class Borrowed {
 public:
  enum class Access : std::uint8_t { read, write };

  /// Takes a NumPy array, a flsh.DeviceArray, or None for a view with no columns.
  explicit Borrowed(nb::handle array, Access access = Access::read);

  const MutableArrayView& view() const { return view_; }

  /// Throws UsageError unless this is a contiguous list of T.
  template <class T>
  T* list() const {
    require_list(type_of<T>());
    return static_cast<T*>(view_.data);
  }

 private:
  void borrow_from_host(nb::handle array, Access access);
  void borrow_from_device(nb::handle array);
  void require_list(Type type) const;

  nb::object owner_;
  MutableArrayView view_;
};

/// The name that NumPy has for it.
std::string dtype_name(Type type);

/// A new NumPy array, not initialised.
nb::object empty_list(std::int64_t size, Type type);

/// Hands the elements to NumPy without a copy.
template <class T>
nb::object to_numpy(std::vector<T> elements) {
  auto held = std::make_unique<std::vector<T>>(std::move(elements));
  held->reserve(1);
  const nb::capsule owner(held.get(), [](void* list) noexcept { delete static_cast<std::vector<T>*>(list); });
  std::vector<T>& list = *held.release();
  return nb::ndarray<nb::numpy, T>(list.data(), {list.size()}, owner).cast();
}

}  // namespace flsh::python
