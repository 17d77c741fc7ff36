#include "flsh/codes.hpp"

#include <fmt/format.h>
#include <sys/mman.h>

#include <bit>
#include <cstdlib>
#include <new>

#include "base/arithmetic.hpp"
#include "core/batch/batch_checks.hpp"
#include "core/families/traits.hpp"
#include "core/messages.hpp"
#include "flsh/error.hpp"

namespace flsh {
namespace {

void* allocate_array(std::size_t bytes) {
  // Faulting in small pages would take longer than hashing into them.
  const bool is_large = bytes >= 2 * kHugePage;
  void* memory = nullptr;
  if (posix_memalign(&memory, is_large ? kHugePage : kCacheLine, bytes == 0 ? 1 : bytes) != 0)
    throw std::bad_alloc();
#if defined(MADV_HUGEPAGE)
  if (is_large) madvise(memory, bytes, MADV_HUGEPAGE);
#endif
  return memory;
}

template <class T>
std::int64_t count_equal(const Codes& a, std::int64_t i, const Codes& b, std::int64_t j) {
  const T* left = a.row<T>(i);
  const T* right = b.row<T>(j);
  std::int64_t equal = 0;
  for (std::int64_t c = 0; c < a.columns(); ++c) equal += left[c] == right[c] ? 1 : 0;
  return equal;
}

std::int64_t count_equal_bits(const Codes& a, std::int64_t i, const Codes& b, std::int64_t j) {
  const auto* left = a.row<std::uint8_t>(i);
  const auto* right = b.row<std::uint8_t>(j);
  std::int64_t equal = a.spec().hashes;
  for (std::int64_t c = 0; c < a.columns(); ++c)
    equal -= std::popcount(static_cast<unsigned>(left[c] ^ right[c]));
  return equal;
}

}  // namespace

Array::Array(Type type, std::int64_t rows, std::int64_t columns) : storage_(nullptr, std::free) {
  if (rows < 0 || columns < 0) throw UsageError(fmt::format("an array cannot be {} x {}", rows, columns));
  std::int64_t bytes = 0;
  if (__builtin_mul_overflow(rows, columns, &bytes) || __builtin_mul_overflow(bytes, size_of(type), &bytes)) {
    throw std::bad_alloc();
  }
  storage_.reset(allocate_array(static_cast<std::size_t>(bytes)));
  view_.data = storage_.get();
  view_.type = type;
  view_.rows = rows;
  view_.columns = columns;
  view_.row_stride = columns;
}

void Array::require_type(Type type) const {
  if (type != view_.type) {
    throw UsageError(
        fmt::format("the array holds {}, not {}", core::name_of(view_.type), core::name_of(type)));
  }
}

CodeLayout code_layout(const Spec& spec) {
  const Spec resolved = resolve(spec);
  if (resolved.key_size > 0) return {Type::uint64, resolved.hashes / resolved.key_size};
  const core::FamilyTraits& family = core::family_of(resolved);
  return {family.code_type, family.code_type == Type::uint8 ? (resolved.hashes + 7) / 8 : resolved.hashes};
}

Codes::Codes(const Spec& spec, std::int64_t rows)
    : Codes(std::make_shared<const Spec>(resolve(spec)), code_layout(spec), rows) {}

Codes::Codes(std::shared_ptr<const Spec> spec, CodeLayout layout, std::int64_t rows)
    : Array(layout.type, rows, layout.columns), spec_(std::move(spec)) {}

double agreement(const Codes& a, std::int64_t i, const Codes& b, std::int64_t j) {
  if (&a.spec() != &b.spec()) require_same(a.spec(), b.spec());
  core::check_row(i, a.rows());
  core::check_row(j, b.rows());
  if (a.type() == Type::uint8) {
    return static_cast<double>(count_equal_bits(a, i, b, j)) / static_cast<double>(a.spec().hashes);
  }
  const std::int64_t equal = a.type() == Type::int32 ? count_equal<std::int32_t>(a, i, b, j)
                                                     : count_equal<std::uint64_t>(a, i, b, j);
  return static_cast<double>(equal) / static_cast<double>(a.columns());
}

}  // namespace flsh
