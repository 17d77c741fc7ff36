#include "exec/shared_memory.hpp"

#include <fmt/format.h>

#include "common/bytes.hpp"

namespace gpusim {

SharedMemory::SharedMemory(const Kernel& kernel, uint32_t dynamic_size)
    : variables_(kernel.shared_variables), bytes_(kernel.dynamic_shared_offset + dynamic_size) {
  variables_.push_back({kernel.dynamic_shared_offset, dynamic_size});
}

void SharedMemory::reset() {
  poison(bytes_.data(), bytes_.size());
  shadow.joint_writers.clear();
}

const Extent* SharedMemory::find(uint64_t address, unsigned size) const {
  for (const Extent& variable : variables_) {
    if (address >= variable.offset && address + size <= uint64_t{variable.offset} + variable.size)
      return &variable;
  }
  return nullptr;
}

std::string SharedMemory::describe(uint64_t address, unsigned size) const {
  Extent nearest = variables_.front();
  for (const Extent variable : variables_) {
    if (variable.size != 0 && variable.offset <= address + size) nearest = variable;
  }
  return fmt::format("{} bytes at offset {} of a shared variable of {} bytes", size,
                     static_cast<int64_t>(address - nearest.offset), nearest.size);
}

}  // namespace gpusim
