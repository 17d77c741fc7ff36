#include <gtest/gtest.h>

#include "fuzz/targets.hpp"

namespace flsh::fuzz {
namespace {

TEST(Fuzz, EachParserTakesItsSeeds) {
  for (const Target* target : targets) {
    for (const std::string& seed : target->seeds())
      EXPECT_TRUE(target->run(seed)) << target->name << ": " << testing::PrintToString(seed);
  }
}

}  // namespace
}  // namespace flsh::fuzz
