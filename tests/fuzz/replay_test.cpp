#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>
#include <iterator>

#include "fuzz/targets.hpp"

namespace flsh::fuzz {
namespace {

TEST(Fuzz, EachParserTakesItsSeeds) {
  for (const Target* target : kTargets) {
    for (const std::string& seed : target->seeds())
      EXPECT_TRUE(target->run(seed)) << target->name << ": " << testing::PrintToString(seed);
  }
}

/// A finding's file is named by its target, a point, and what it showed.
TEST(Fuzz, NoFindingComesBack) {
  for (const auto& entry : std::filesystem::directory_iterator(FLSH_FINDINGS_FOLDER)) {
    const auto target = std::find_if(kTargets.begin(), kTargets.end(),
                                     [&](const Target* t) { return entry.path().stem() == t->name; });
    ASSERT_NE(target, kTargets.end()) << entry.path();
    std::ifstream file(entry.path(), std::ios::binary);
    const std::string input(std::istreambuf_iterator<char>(file), {});
    EXPECT_NO_THROW((*target)->run(input)) << entry.path();
  }
}

}  // namespace
}  // namespace flsh::fuzz
