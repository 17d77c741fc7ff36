#include "ptx/source_lines.hpp"

#include <fmt/format.h>

#include <filesystem>

namespace gpusim::ptx {

std::vector<std::string> SourceLines::lines_of(uint32_t place) const {
  std::vector<std::string> lines;
  for (; place != 0; place = places_[place - 1].caller) {
    const std::filesystem::path file = places_[place - 1].file;
    lines.push_back(fmt::format("{}:{}", file.lexically_normal().string(), places_[place - 1].line));
  }
  return lines;
}

}  // namespace gpusim::ptx
