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

template <class... Arguments>
void set_error(const char* name, const Arguments&... arguments) {
  const nb::object type = nb::module_::import_("flsh._errors").attr(name);
  PyErr_SetObject(type.ptr(), type(arguments...).ptr());
}

const char* name_of(DeviceError::Cause cause) {
  using enum DeviceError::Cause;
  switch (cause) {
    case no_back_end: return "no_back_end";
    case no_device: return "no_device";
    case driver_too_old: return "driver_too_old";
    case out_of_memory: return "out_of_memory";
    case forked: return "forked";
    case failed: break;
  }
  return "failed";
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
      set_error("DeviceError", name_of(error.cause()), decoded(error.what()));
    } catch (const Error& error) {
      set_error("Error", decoded(error.what()));
    }
  });
}

}  // namespace flsh::python
