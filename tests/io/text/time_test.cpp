#include "io/text/time.hpp"

#include <gmock/gmock.h>

#include <array>
#include <ctime>
#include <random>

namespace flsh::io {
namespace {

TEST(Time, AgreesWithTheCLibrary) {
  std::mt19937_64 random(6);
  for (int trial = 0; trial < 20'000; ++trial) {
    const std::time_t seconds = static_cast<std::time_t>(random() % 200'000'000'000) - 20'000'000'000;
    std::tm parts{};
    std::array<char, 32> text{};
    std::strftime(text.data(), text.size(), "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&seconds, &parts));
    ASSERT_EQ(iso_time(seconds), text.data());
    Time time;
    ASSERT_EQ(parse_time(text.data(), {}, time), TimeStatus::ok);
    ASSERT_EQ(time.seconds, seconds);
  }
}

TEST(Time, ALeapSecondStaysInItsDayAndMidnightMayEndOne) {
  Time time;
  ASSERT_EQ(parse_time("2016-12-31T23:59:60Z", {}, time), TimeStatus::ok);
  EXPECT_EQ(iso_time(time.seconds), "2016-12-31T23:59:59Z");
  ASSERT_EQ(parse_time("2016-12-31 24:00", {}, time), TimeStatus::ok);
  EXPECT_EQ(iso_time(time.seconds), "2017-01-01T00:00:00Z");
}

}  // namespace
}  // namespace flsh::io
