#pragma once

#include <cstdint>
#include <vector>

#include "core/families/tables.hpp"
#include "stages.hpp"

namespace flsh::cuda {

/// How codes make keys, as kernels take it. A size of 0 asks for none.
struct KeyTable {
  const std::uint64_t* multipliers;
  int size;
};

class Keys {
 public:
  Keys(const Planning& planning, Type code_type) : size_(static_cast<int>(planning.spec.key_size)) {
    if (size_ == 0) return;
    std::vector<std::uint64_t> multipliers = core::key_multipliers(planning.spec);
    // Concatenating bits is adding them with powers of two.
    for (std::size_t hash = 0; code_type == Type::uint8 && hash < multipliers.size(); ++hash)
      multipliers[hash] = std::uint64_t{1} << hash % size_;
    multipliers_ = {multipliers, planning.stream};
  }

  KeyTable table() const { return {multipliers_.data(), size_}; }

 private:
  int size_;
  DeviceArray<std::uint64_t> multipliers_;
};

}  // namespace flsh::cuda
