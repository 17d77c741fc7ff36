#include "io/text/band.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <tuple>

namespace flsh::io {
namespace {

std::tuple<double, double, Band::Style> band_of(std::string_view label, NumberFormat format = {}) {
  Band band;
  EXPECT_EQ(parse_band(label, format, band), NumberStatus::ok) << label;
  return {band.lower, band.upper, band.style};
}

TEST(Band, TellsSignsFromDashes) {
  using enum Band::Style;
  EXPECT_EQ(band_of("-3"), std::tuple(-3, -3, number));
  EXPECT_EQ(band_of("-3--1"), std::tuple(-3, -1, range));
  EXPECT_EQ(band_of("1e-3"), std::tuple(1e-3, 1e-3, number));
  EXPECT_EQ(band_of("1e-3-1e-2"), std::tuple(1e-3, 1e-2, range));
  EXPECT_EQ(band_of("(-1e+03,-5]"), std::tuple(-1000, -5, edges));
  EXPECT_EQ(band_of("> -2"), std::tuple(-2, INFINITY, above));
}

TEST(Band, FollowsTheDecimalMark) {
  using enum Band::Style;
  const NumberFormat comma = {',', true, true};
  EXPECT_EQ(band_of("0,5-1.000", comma), std::tuple(0.5, 1000, range));
  EXPECT_EQ(band_of("[0,5;1,5)", comma), std::tuple(0.5, 1.5, edges));
  EXPECT_EQ(band_of("[0,5)", comma), std::tuple(0, 5, edges));
  Band band;
  EXPECT_EQ(parse_band("[0,5,7)", comma, band), NumberStatus::unreadable);
  EXPECT_EQ(parse_band("1,000+", {}, band), NumberStatus::ambiguous);
}

}  // namespace
}  // namespace flsh::io
