#pragma once

#include <exception>
#include <string_view>

namespace flsh::io {

/// Whoever was reading the output has stopped, as `head` does. That is no fault.
class ClosedPipe : public std::exception {
 public:
  const char* what() const noexcept override { return "the output's reader has closed the pipe"; }
};

/// Writes all the bytes. Throws ClosedPipe, or DataError, which gives `name`.
void write_all(int descriptor, std::string_view bytes, std::string_view name);

void write_standard_output(std::string_view bytes);

}  // namespace flsh::io
