#pragma once

#include <cstdint>
#include <cstring>
#include <stdexcept>
#include <string>
#include <utility>

#include "flsh/export.hpp"
#include "flsh/status.hpp"

namespace flsh {

/// The base of everything that flsh throws, but for std::bad_alloc.
class FLSH_API Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A spec, an option or the shape of an argument is wrong.
class FLSH_API UsageError : public Error {
 public:
  using Error::Error;
};

/// Data cannot be hashed, or a stored spec cannot be read.
class FLSH_API DataError : public Error {
 public:
  using Error::Error;
};

/// The first bad row of a batch. Rows count from 0.
class FLSH_API RowError : public DataError {
 public:
  RowError(std::int64_t row, RowStatus status) : RowError(row, status, describe(status)) {}
  RowError(std::int64_t row, RowStatus status, const std::string& reason)
      : DataError("row " + std::to_string(row) + ": " + reason), row_(row), status_(status) {}

  std::int64_t row() const noexcept { return row_; }
  RowStatus status() const noexcept { return status_; }

  /// The message without its row.
  const char* reason() const noexcept { return std::strchr(what(), ':') + 2; }

 private:
  std::int64_t row_;
  RowStatus status_;
};

/// Codes of two different specs were mixed.
class FLSH_API SpecMismatch : public UsageError {
 public:
  SpecMismatch(std::string field, const std::string& message)
      : UsageError(message), field_(std::move(field)) {}

  /// The first field that differs, by its name in the JSON form.
  const std::string& field() const noexcept { return field_; }

 private:
  std::string field_;
};

/// A GPU cannot be used, or failed.
class FLSH_API DeviceError : public Error {
 public:
  enum class Cause {
    no_back_end,     ///< flsh was built without CUDA, or CUDA's libraries are absent.
    no_device,       ///< There is no GPU of that number, or no driver.
    driver_too_old,  ///< The driver is older than the CUDA that flsh was built with.
    out_of_memory,
    forked,  ///< The parent of this process had used CUDA.
    failed,  ///< Any other failed call; the message names it.
  };

  DeviceError(Cause cause, const std::string& message) : Error(message), cause_(cause) {}

  Cause cause() const noexcept { return cause_; }

 private:
  Cause cause_;
};

}  // namespace flsh
