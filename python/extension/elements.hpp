#pragma once

// What one Python object means as a token, a number or a text.

#include <cstdint>
#include <optional>
#include <string_view>

#include "flsh/tokens.hpp"
#include "module.hpp"

namespace flsh::python {

/// Whether it is None, NaN, or pandas' or NumPy's mark of a missing value.
bool is_missing(nb::handle object);

/// The token of an ASCII string, of bytes or of a 64-bit integer; false for anything else. It changes no
/// object, so other threads may call it while one holds the GIL for them.
inline bool find_plain_token(PyObject* object, std::uint64_t& found) noexcept {
  if (PyUnicode_CheckExact(object) && PyUnicode_IS_COMPACT_ASCII(object)) {
    found = token({static_cast<const char*>(PyUnicode_DATA(object)),
                   static_cast<std::size_t>(PyUnicode_GET_LENGTH(object))});
    return true;
  }
  if (PyLong_CheckExact(object)) {
    int overflow = 0;
    found = static_cast<std::uint64_t>(PyLong_AsLongLongAndOverflow(object, &overflow));
    return overflow == 0;
  }
  if (!PyBytes_CheckExact(object)) return false;
  found = token({PyBytes_AS_STRING(object), static_cast<std::size_t>(PyBytes_GET_SIZE(object))});
  return true;
}

// These give nothing for a missing value, and name `row` in their errors.

std::optional<std::uint64_t> read_token(nb::handle object, std::int64_t row);

/// NaN is a number here, as it is in an array.
std::optional<double> read_number(nb::handle object, std::int64_t row);

/// The UTF-8 lasts as long as the object.
std::optional<std::string_view> read_text(nb::handle object, std::int64_t row);

/// Throws TypeError.
[[noreturn]] void refuse_type(nb::handle object, std::int64_t row, std::string_view wanted);

}  // namespace flsh::python
