#include "runtime/modules.hpp"

#include <fmt/format.h>

#include <charconv>
#include <cmath>

#include "common/stop.hpp"
#include "decode/linker.hpp"
#include "ptx/fat_binary.hpp"
#include "ptx/parser.hpp"

namespace gpusim {

int Module::ptx_version() {
  try {
    if (ptx_version_ == 0) {
      constexpr std::string_view kDirective = ".version ";
      const std::string_view text = ptx::find_ptx(wrapper_, architecture_);
      const size_t place = text.find(kDirective);
      if (place == std::string_view::npos) stop("the program's PTX has no .version");
      double version = 0;
      std::from_chars(text.data() + place + kDirective.size(), text.data() + text.size(), version);
      ptx_version_ = static_cast<int>(std::lround(10 * version));
    }
    return ptx_version_;
  } catch (const ptx::Unsupported& problem) {
    stop(problem.what());
  }
}

const ptx::Module& Module::syntax() {
  try {
    if (!syntax_) {
      text_ = ptx::find_ptx(wrapper_, architecture_);
      syntax_ = ptx::parse_module(text_);
    }
    return *syntax_;
  } catch (const ptx::Unsupported& problem) {
    stop(problem.what());
  }
}

const ptx::Function& Module::entry(std::string_view name) {
  const auto found = syntax().function_index.find(name);
  if (found == syntax().function_index.end())
    stop(fmt::format("kernel {} is not in the program's PTX", name));
  return syntax().functions[found->second];
}

std::shared_ptr<const Kernel> Module::kernel(std::string_view name, int device) {
  const ptx::Function& function = entry(name);
  std::unique_ptr<Kernel>& kernel = kernels_[{function.name, device}];
  try {
    if (!kernel) kernel = Linker(image(device)).link(function);
  } catch (const ptx::Unsupported& problem) {
    stop(fmt::format("{}\n  in kernel {}", problem.what(), name));
  }
  return {shared_from_this(), kernel.get()};
}

uint64_t Module::variable_address(std::string_view name, int device) {
  const auto found = syntax().variables.find(name);
  if (found == syntax().variables.end()) stop(fmt::format("variable {} is not in the program's PTX", name));
  try {
    return image(device).address_of(found->second);
  } catch (const ptx::Unsupported& problem) {
    stop(problem.what());
  }
}

void Module::bind_managed_variables() {
  for (const auto& [pointer, name] : unbound_managed_variables) {
    *pointer = reinterpret_cast<void*>(variable_address(name, 0));
  }
  unbound_managed_variables.clear();
}

Image& Module::image(int device) {
  Image* first = device == 0 ? nullptr : &image(0);
  return images_.try_emplace(device, syntax(), memory_, device, first).first->second;
}

}  // namespace gpusim
