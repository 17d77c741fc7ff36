#include "base/paged_vector.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <new>

#include "base/arithmetic.hpp"

namespace flsh {

#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION

// AddressSanitizer sees the bounds of the heap's blocks, but not those of mapped pages.
Pages::~Pages() { std::free(data_); }

void Pages::grow(std::size_t size) {
  data_ = std::realloc(data_, size);
  size_ = size;
}

#else

namespace {

void* new_pages(std::size_t size) {
  return mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
}

void* move_pages(void* data, std::size_t old_size, std::size_t size) {
#ifdef __linux__
  return mremap(data, old_size, size, MREMAP_MAYMOVE);
#else
  void* const moved = new_pages(size);
  if (moved == MAP_FAILED) return moved;
  std::memcpy(moved, data, old_size);
  munmap(data, old_size);
  return moved;
#endif
}

}  // namespace

Pages::~Pages() {
  if (data_ != nullptr) munmap(data_, size_);
}

void Pages::grow(std::size_t size) {
  size = round_up(static_cast<std::int64_t>(std::max(size, size_ + size_ / 2)), kHugePage);
  void* const data = data_ == nullptr ? new_pages(size) : move_pages(data_, size_, size);
  if (data == MAP_FAILED) throw std::bad_alloc();
  data_ = data;
  size_ = size;
#ifdef MADV_HUGEPAGE
  // Fewer faults while it fills, and fewer TLB misses while rows are scattered to their items.
  if (size_ > kHugePage) madvise(data_, size_, MADV_HUGEPAGE);
#endif
}

#endif

}  // namespace flsh
