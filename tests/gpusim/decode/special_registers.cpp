#include "decode/special_registers.hpp"

#include "exec/launch.hpp"

namespace gpusim {

std::optional<Operand> special_register(std::string_view name, Linker& linker) {
  const auto slot = [](size_t index) { return Operand{static_cast<uint32_t>(index), Operand::special_bank}; };
  const auto by_lane = [&](uint32_t (*value)(unsigned lane)) {
    Register lanes{};
    for (unsigned lane = 0; lane < kWarpSize; ++lane) lanes.set(lane, value(lane));
    return linker.constant(lanes);
  };

  const std::string_view stem = name.substr(0, name.size() - 1);
  if (const size_t axis = std::string_view("xyz").find(name.back()); axis != std::string_view::npos) {
    if (stem == "%tid.") return slot(special_thread_index + axis);
    if (stem == "%ntid.") return slot(special_block_size + axis);
    if (stem == "%ctaid.") return slot(special_block_index + axis);
    if (stem == "%nctaid.") return slot(special_grid_size + axis);
  }
  if (name == "%warpid") return slot(special_warp_index);
  if (name == "%smid") return slot(special_multiprocessor_index);
  if (name == "%dynamic_smem_size") return slot(special_dynamic_shared_size);
  if (name == "%nsmid") return linker.constant(kMultiprocessors);
  if (name == "WARP_SZ") return linker.constant(kWarpSize);
  if (name == "%laneid") return by_lane([](unsigned lane) { return lane; });
  if (name == "%lanemask_eq") return by_lane([](unsigned lane) { return 1U << lane; });
  if (name == "%lanemask_lt") return by_lane([](unsigned lane) { return (1U << lane) - 1; });
  if (name == "%lanemask_le") return by_lane([](unsigned lane) { return (2U << lane) - 1; });
  if (name == "%lanemask_gt") return by_lane([](unsigned lane) { return ~((2U << lane) - 1); });
  if (name == "%lanemask_ge") return by_lane([](unsigned lane) { return ~((1U << lane) - 1); });
  return std::nullopt;
}

}  // namespace gpusim
