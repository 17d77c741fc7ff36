#include "io/text/level.hpp"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <string>

namespace flsh::io {
namespace {

TEST(Level, APercentageGivesTheBitsOfItsFraction) {
  for (int count = 0; count < 100'000; ++count) {
    Level level;
    ASSERT_EQ(parse_level(fmt::format("{}.{:03}%", count / 1000, count % 1000), {}, level), NumberStatus::ok);
    ASSERT_EQ(level.number, std::stod(fmt::format("0.{:05}", count)));
  }
}

}  // namespace
}  // namespace flsh::io
