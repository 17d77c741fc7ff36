#pragma once

#include <hwy/contrib/sort/vqsort.h>

#include <cstddef>
#include <cstdint>

namespace flsh::cpu {

/// Highway's vectorised sort, with this thread's scratch.
template <class T>
void sort_rising(T* values, std::int64_t count) {
  thread_local const hwy::Sorter sorter;
  sorter(values, static_cast<std::size_t>(count), hwy::SortAscending());
}

}  // namespace flsh::cpu
