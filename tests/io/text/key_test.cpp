#include "io/text/key.hpp"

#include <gmock/gmock.h>

#include <random>

#include "io/table/records.hpp"
#include "io/text/number.hpp"

namespace flsh::io {
namespace {

std::string as_csv_cell(std::string_view text) {
  std::string cell;
  append_csv_cell(cell, text);
  return cell;
}

TEST(Key, IsGuardedOnlyIfItIsAFormula) {
  EXPECT_EQ(as_csv_cell("=A1"), "'=A1");
  EXPECT_EQ(as_csv_cell("-1+A1"), "'-1+A1");
  EXPECT_EQ(as_csv_cell("-inf"), "'-inf");
  EXPECT_EQ(as_csv_cell("'=A1"), "''=A1");
  for (const char* plain : {"-1", "+1.5", "a=b", "'quoted'"}) EXPECT_EQ(as_csv_cell(plain), plain);
}

TEST(Key, ReadsBackTheSameAndNeverAsAFormula) {
  constexpr std::string_view kAlphabet = "a1'=+-@\",; \t\r\n#\xE9";
  std::mt19937 random(3);
  for (int trial = 0; trial < 50'000; ++trial) {
    std::string cell(random() % 6, ' ');
    for (char& byte : cell) byte = kAlphabet[random() % kAlphabet.size()];
    const std::string key = key_cell(cell);
    if (is_ascii(cell) && has_plain_ends(cell)) {
      ASSERT_EQ(key, cell);
    }

    const PaddedText written(as_csv_cell(key));
    RecordScanner scanner(written, {});
    ASSERT_TRUE(scanner.next());
    ASSERT_EQ(scanner.cells().size(), 1U) << testing::PrintToString(key);
    const std::string_view shown = scanner.cells()[0];
    ASSERT_EQ(key_cell(shown), key);
    ASSERT_TRUE(shown.find_first_of("=+-@\t\r") != 0 || is_number(shown)) << shown;
  }
}

}  // namespace
}  // namespace flsh::io
