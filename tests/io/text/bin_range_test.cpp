#include "io/text/bin_range.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <tuple>

namespace flsh::io {
namespace {

std::tuple<double, double, BinRange::Style> bin_of(std::string_view label, NumberFormat format = {}) {
  BinRange bin;
  EXPECT_EQ(parse_bin_range(label, format, bin), NumberStatus::ok) << label;
  return {bin.lower, bin.upper, bin.style};
}

TEST(BinRange, TellsSignsFromDashes) {
  using enum BinRange::Style;
  EXPECT_EQ(bin_of("-3"), std::tuple(-3, -3, number));
  EXPECT_EQ(bin_of("-3--1"), std::tuple(-3, -1, range));
  EXPECT_EQ(bin_of("1e-3"), std::tuple(1e-3, 1e-3, number));
  EXPECT_EQ(bin_of("1e-3-1e-2"), std::tuple(1e-3, 1e-2, range));
  EXPECT_EQ(bin_of("(-1e+03,-5]"), std::tuple(-1000, -5, edges));
  EXPECT_EQ(bin_of("> -2"), std::tuple(-2, INFINITY, above));
}

TEST(BinRange, FollowsTheDecimalMark) {
  using enum BinRange::Style;
  const NumberFormat comma = {',', true, true};
  EXPECT_EQ(bin_of("0,5-1.000", comma), std::tuple(0.5, 1000, range));
  EXPECT_EQ(bin_of("[0,5;1,5)", comma), std::tuple(0.5, 1.5, edges));
  EXPECT_EQ(bin_of("[0,5)", comma), std::tuple(0, 5, edges));
  BinRange bin;
  EXPECT_EQ(parse_bin_range("[0,5,7)", comma, bin), NumberStatus::unreadable);
  EXPECT_EQ(parse_bin_range("1,000+", {}, bin), NumberStatus::ambiguous);
}

}  // namespace
}  // namespace flsh::io
