#include "core/batch/array_checks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <string>

#include "core/messages.hpp"
#include "flsh/error.hpp"

namespace flsh::core {

void check_view(const ArrayView& view, std::string_view role, std::initializer_list<Type> types) {
  if (std::find(types.begin(), types.end(), view.type) == types.end()) {
    std::string wanted;
    for (const Type type : types) wanted.append(wanted.empty() ? "" : " or ").append(name_of(type));
    throw UsageError(fmt::format("the {} must be {}, not {}", role, wanted, name_of(view.type)));
  }
  std::int64_t elements = 0;
  if (view.rows < 0 || view.columns < 0 || __builtin_mul_overflow(view.rows, view.columns, &elements)) {
    throw UsageError(fmt::format("the {} cannot have the shape {} x {}", role, view.rows, view.columns));
  }
  if (elements > 0 && view.data == nullptr)
    throw UsageError(fmt::format("the pointer to the {} is null", role));
  if (reinterpret_cast<std::uintptr_t>(view.data) % size_of(view.type) != 0) {
    throw UsageError(fmt::format("the pointer to the {} is not aligned for {}", role, name_of(view.type)));
  }
}

void check_row(std::int64_t index, std::int64_t rows) {
  if (index < 0 || index >= rows) throw UsageError(fmt::format("there is no row {} among {}", index, rows));
}

}  // namespace flsh::core
