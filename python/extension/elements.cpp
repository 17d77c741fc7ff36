#include "elements.hpp"

#include <fmt/format.h>

#include <cmath>

#include "flsh/error.hpp"

namespace flsh::python {
namespace {

/// Null if the object is no integer.
nb::object integer_of(nb::handle object) {
  if (PyIndex_Check(object.ptr()) == 0) return {};
  nb::object integer = nb::steal(PyNumber_Index(object.ptr()));
  if (!integer.is_valid()) PyErr_Clear();
  return integer;
}

bool is_string(nb::handle object) { return PyUnicode_Check(object.ptr()) || PyBytes_Check(object.ptr()); }

/// NumPy's scalars would drop an imaginary part or a unit of time.
bool is_wrongly_real(nb::handle object) {
  const std::string_view type = Py_TYPE(object.ptr())->tp_name;
  return type.starts_with("numpy.c") || type == "numpy.timedelta64" || type == "numpy.datetime64";
}

}  // namespace

bool is_missing(nb::handle object) {
  if (PyFloat_Check(object.ptr())) return std::isnan(PyFloat_AS_DOUBLE(object.ptr()));
  const std::string_view type = Py_TYPE(object.ptr())->tp_name;
  return object.is_none() || type.ends_with("NAType") || type.ends_with("MaskedConstant");
}

void refuse_type(nb::handle object, std::int64_t row, std::string_view wanted) {
  throw nb::type_error(
      fmt::format("row {}: expected {}, not {}", row, wanted, Py_TYPE(object.ptr())->tp_name).c_str());
}

std::optional<std::string_view> read_text(nb::handle object, std::int64_t row) {
  if (!is_string(object)) {
    if (is_missing(object)) return std::nullopt;
    refuse_type(object, row, "a text as str or bytes");
  }
  if (PyBytes_Check(object.ptr()))
    return std::string_view(PyBytes_AS_STRING(object.ptr()), PyBytes_GET_SIZE(object.ptr()));
  Py_ssize_t size = 0;
  const char* const utf8 = PyUnicode_AsUTF8AndSize(object.ptr(), &size);
  if (utf8 != nullptr) return std::string_view(utf8, size);
  if (PyErr_ExceptionMatches(PyExc_UnicodeError) == 0) throw nb::python_error();
  PyErr_Clear();
  throw DataError(fmt::format("row {}: a string holds a lone surrogate, which UTF-8 cannot encode", row));
}

std::optional<std::uint64_t> read_token(nb::handle object, std::int64_t row) {
  if (is_string(object)) return token(read_text(object, row).value_or(""));
  if (is_missing(object)) return std::nullopt;
  const nb::object integer = integer_of(object);
  if (!integer.is_valid()) refuse_type(object, row, "a token as str, bytes or int");
  // The decimal form gives an integer of any size the token that it has in a table.
  const nb::object decimal = nb::steal(PyNumber_ToBase(integer.ptr(), 10));
  if (!decimal.is_valid()) throw nb::python_error();
  return read_token(decimal, row);
}

std::optional<double> read_number(nb::handle object, std::int64_t row) {
  if (PyFloat_Check(object.ptr())) return PyFloat_AS_DOUBLE(object.ptr());
  if (!PyLong_Check(object.ptr()) && is_missing(object)) return std::nullopt;
  if (is_wrongly_real(object) || PySequence_Check(object.ptr()) != 0)
    refuse_type(object, row, "a real number");
  const nb::object integer = integer_of(object);
  const double number = integer.is_valid() ? PyLong_AsDouble(integer.ptr()) : PyFloat_AsDouble(object.ptr());
  const bool has_failed = number == -1 && PyErr_Occurred() != nullptr;
  if (has_failed) {
    if (PyErr_ExceptionMatches(PyExc_Exception) == 0) throw nb::python_error();
    PyErr_Clear();
    if (!integer.is_valid()) refuse_type(object, row, "a real number");
  }
  if (integer.is_valid() &&
      (has_failed || (std::abs(number) >= 0x1p53 && !nb::float_(number).equal(integer))))
    throw DataError(
        fmt::format("row {}: float64 would round an integer; convert it first if that is fine", row));
  return number;
}

}  // namespace flsh::python
