// Turns the library's exceptions into those of flsh/_errors.py.

#include <cstring>

#include "flsh/error.hpp"
#include "module.hpp"

namespace flsh::python {
namespace {

/// A message may quote bytes that are not UTF-8.
nb::object decoded(const char* text) {
  return nb::steal(
      PyUnicode_DecodeUTF8(text, static_cast<Py_ssize_t>(std::strlen(text)), "backslashreplace"));
}

/// `name` is an exception's class in flsh/_errors.py, or a function there that makes an exception.
template <class... Arguments>
void set_error(const char* name, const Arguments&... arguments) {
  const nb::object error = nb::module_::import_("flsh._errors").attr(name)(arguments...);
  PyErr_SetObject(error.type().ptr(), error.ptr());
}

}  // namespace

void translate_errors() {
  nb::register_exception_translator([](const std::exception_ptr& thrown, void* /*payload*/) {
    try {
      std::rethrow_exception(thrown);
    } catch (const RowError& error) {
      set_error("RowError", error.row(), static_cast<int>(error.status()), decoded(error.reason()));
    } catch (const DataError& error) {
      set_error("DataError", decoded(error.what()));
    } catch (const SpecMismatch& error) {
      set_error("SpecMismatch", error.field(), decoded(error.what()));
    } catch (const UsageError& error) {
      set_error("UsageError", decoded(error.what()));
    } catch (const DeviceError& error) {
      set_error("device_error", static_cast<int>(error.cause()), decoded(error.what()));
    } catch (const Error& error) {
      set_error("Error", decoded(error.what()));
    }
  });
}

}  // namespace flsh::python
