#include "io/items/key_index.hpp"

#include <gmock/gmock.h>

#include <string>

namespace flsh::io {
namespace {

// So many keys that some share a hash.
TEST(KeyIndex, NeverConfusesKeys) {
  constexpr std::uint32_t kCount = 200'000;
  KeyIndex index;
  KeyList keys;
  for (std::uint32_t i = 0; i < 2 * kCount; ++i) keys.push_back(std::to_string(i));
  for (std::uint32_t i = 0; i < kCount; ++i) ASSERT_EQ(index.insert(keys[i]), i);

  std::vector<std::uint32_t> numbers;
  index.find_all(keys, numbers);
  std::uint32_t missed = 0;
  for (std::uint32_t i = 0; i < kCount; ++i) {
    ASSERT_TRUE(numbers[i] == i || numbers[i] == KeyIndex::kAbsent);
    ASSERT_EQ(numbers[kCount + i], KeyIndex::kAbsent);
    ASSERT_EQ(index.insert(keys[i]), i);
    missed += numbers[i] == i ? 0 : 1;
  }
  EXPECT_LT(missed, kCount / 1000);
}

}  // namespace
}  // namespace flsh::io
