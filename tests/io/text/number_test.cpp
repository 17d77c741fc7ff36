#include "io/text/number.hpp"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <bit>
#include <random>

namespace flsh::io {
namespace {

constexpr NumberFormat kDecimalPoint = {'.', true, true};
constexpr NumberFormat kDecimalComma = {',', true, true};

/// NaN, which equals nothing, unless the cell is read.
double number_in(std::string_view cell, const NumberFormat& format) {
  double value = 0;
  return parse_number(cell, format, value) == NumberStatus::ok ? value : std::nan("");
}

NumberStatus status_of(std::string_view cell, const NumberFormat& format) {
  double value = 0;
  return parse_number(cell, format, value);
}

TEST(ParseNumber, ReadsSignsAndGroups) {
  for (const char* cell : {"-1234.5", "\u22121234.5", "\2261234.5", "-1,234.5", "-1'234.5", "-1.2345E+3"}) {
    EXPECT_EQ(number_in(cell, kDecimalPoint), -1234.5) << cell;
  }
  for (const char* cell : {"1234567,5", "+1.234.567,5", "1\u00A0234\u00A0567,5",
                           "1\xA0"
                           "234\xA0"
                           "567,5"}) {
    EXPECT_EQ(number_in(cell, kDecimalComma), 1234567.5) << cell;
  }
}

TEST(ParseNumber, RefusesWhatIsNoNumber) {
  for (const char* cell :
       {"-", "+", ".", "+-1", "--1", "-+1", "1e", "0x1", "1,23,4", "12,3456.7", "0,123.5", "1.2.3", "-nan"}) {
    EXPECT_EQ(status_of(cell, kDecimalPoint), NumberStatus::unreadable) << cell;
  }
  EXPECT_EQ(status_of("1e400", kDecimalPoint), NumberStatus::infinite);
  EXPECT_EQ(status_of("n/A", kDecimalPoint), NumberStatus::missing);
  EXPECT_EQ(status_of("12,5", kDecimalPoint), NumberStatus::other_mark);
  EXPECT_EQ(status_of("12.5", kDecimalComma), NumberStatus::other_mark);
}

TEST(ParseNumber, DoubtsOnlyWhatHasTwoReadings) {
  constexpr NumberFormat kUnsure = {'.', false, false};
  for (const char* cell : {"1,234", "1.234", "-999.000"})
    EXPECT_EQ(status_of(cell, kUnsure), NumberStatus::ambiguous) << cell;
  for (const char* cell : {"0.234", "1234.567", "1.23", "1.234e3", "1,234.5", "1,234,567"}) {
    EXPECT_EQ(status_of(cell, kUnsure), NumberStatus::ok) << cell;
  }
}

TEST(ParseNumber, GivesTheSameBitsWithEitherMark) {
  std::mt19937_64 random(2);
  for (int trial = 0; trial < 10'000; ++trial) {
    const auto value = std::bit_cast<double>(random());
    if (!std::isfinite(value)) continue;
    std::string cell = fmt::format("{:.25e}", value);
    ASSERT_EQ(number_in(cell, kDecimalPoint), value);
    cell[cell.find('.')] = ',';
    ASSERT_EQ(number_in(cell, kDecimalComma), value);
  }
}

TEST(MarkEvidence, ComesFromCellsWithOneReading) {
  EXPECT_THAT(mark_evidence("0,125"), testing::FieldsAre(',', false));
  EXPECT_THAT(mark_evidence("1.234.567"), testing::FieldsAre(',', true));
  EXPECT_THAT(mark_evidence("1,234.5"), testing::FieldsAre('.', true));
  for (const char* cell : {"1,234", "1.234", "12", "31.01.2024", "a.b"})
    EXPECT_EQ(mark_evidence(cell).mark, 0) << cell;
}

}  // namespace
}  // namespace flsh::io
