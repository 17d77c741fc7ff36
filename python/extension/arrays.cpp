#include "arrays.hpp"

#include <string_view>

#include "flsh/error.hpp"
#include "io/npy/header.hpp"

namespace flsh::python {
namespace {

/// From a character of Python's struct module.
Type type_of_code(std::string_view code, std::int64_t bytes) {
  if (code.starts_with('<') || code.starts_with('=')) code.remove_prefix(1);
  if (code == "f") return Type::float32;
  if (code == "d") return Type::float64;
  if (code == "B") return Type::uint8;
  if (code == "i" || code == "l" || code == "q") return bytes == 4 ? Type::int32 : Type::int64;
  if ((code == "L" || code == "Q") && bytes == 8) return Type::uint64;
  throw UsageError("flsh cannot work on elements of the type '" + std::string(code) + "'");
}

/// Strides are in bytes.
MutableArrayView view_of(void* data, Type type, std::size_t axes, const Py_ssize_t* shape,
                         const Py_ssize_t* strides) {
  if (axes != 1 && axes != 2) throw UsageError("an array must be a list or a matrix");
  MutableArrayView view;
  view.data = data;
  view.type = type;
  view.rows = shape[0];
  view.columns = axes == 2 ? shape[1] : 1;
  // The stride of an axis with one element can be anything.
  view.row_stride = view.rows > 1 ? strides[0] / size_of(type) : view.columns;
  view.column_stride = view.columns > 1 ? strides[1] / size_of(type) : 1;
  return view;
}

}  // namespace

Borrowed::Borrowed(nb::handle array, Access access) : owner_(nb::borrow(array)) {
  if (array.is_none()) return;
  if (PyObject_CheckBuffer(array.ptr()) != 0) {
    borrow_from_host(array, access);
  } else {
    borrow_from_device(array);
  }
}

void Borrowed::borrow_from_host(nb::handle array, Access access) {
  Py_buffer buffer;
  if (PyObject_GetBuffer(array.ptr(), &buffer, access == Access::write ? PyBUF_RECORDS : PyBUF_RECORDS_RO) !=
      0)
    throw nb::python_error();
  // NumPy keeps an array's memory for as long as there is a reference to the array.
  const std::unique_ptr<Py_buffer, void (*)(Py_buffer*)> release(&buffer, PyBuffer_Release);
  view_ = view_of(buffer.buf, type_of_code(buffer.format, buffer.itemsize), buffer.ndim, buffer.shape,
                  buffer.strides);
}

void Borrowed::borrow_from_device(nb::handle array) {
  const auto shape = nb::cast<std::vector<Py_ssize_t>>(array.attr("shape"));
  const auto strides = nb::cast<std::vector<Py_ssize_t>>(array.attr("strides"));
  const nb::object dtype = array.attr("dtype");
  const Type type =
      type_of_code(nb::cast<std::string>(dtype.attr("char")), nb::cast<int>(dtype.attr("itemsize")));
  view_ = view_of(reinterpret_cast<void*>(nb::cast<std::uintptr_t>(array.attr("_address"))), type,
                  shape.size(), shape.data(), strides.data());
  view_.memory = Memory::device;
}

void Borrowed::require_list(Type type) const {
  if (view_.type != type || view_.columns != 1 || (view_.rows > 1 && view_.row_stride != 1))
    throw UsageError("a contiguous list of " + dtype_name(type) + " was expected");
}

std::string dtype_name(Type type) { return io::npy_type(type).name(); }

nb::object empty_list(std::int64_t size, Type type) {
  return nb::module_::import_("numpy").attr("empty")(size, dtype_name(type));
}

}  // namespace flsh::python
