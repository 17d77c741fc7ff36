#include "flsh/columns.hpp"

#include <gtest/gtest.h>

#include <cstddef>
#include <string>
#include <vector>

#include "flsh/error.hpp"
#include "flsh/spec.hpp"

namespace flsh {
namespace {

using ColumnPlaces = std::vector<std::size_t>;

ColumnMatch match_names(const std::vector<std::string>& known, const std::vector<std::string>& later) {
  return match_columns({known}, {later});
}

bool is_read_as_it_is(const ColumnMatch& match) { return match.order.empty() && !match.first_difference; }

TEST(ColumnNames, TheSameNamesAreMatched) {
  EXPECT_EQ(match_names({"a", "b", "c"}, {"c", "a", "b"}).order, (ColumnPlaces{1, 2, 0}));
  EXPECT_EQ(match_names({"left_eye", "nose"}, {"NOSE", "Left Eye"}).order, (ColumnPlaces{1, 0}));
  EXPECT_EQ(match_names({"x", "X"}, {"X", "x"}).order, (ColumnPlaces{1, 0}));
  EXPECT_EQ(match_names({"0", "1"}, {"1", "0"}).order, (ColumnPlaces{1, 0}));
  EXPECT_TRUE(is_read_as_it_is(match_names({"a", "a", "b"}, {"A", "A", "B"})));
}

TEST(ColumnNames, OtherNamesGiveTheFirstDifference) {
  EXPECT_EQ(match_names({"a", "b", "c"}, {"a", "c", "d"}).first_difference, 1U);
  EXPECT_EQ(match_names({"a", "b"}, {"a", "b", "c"}).first_difference, 2U);
  EXPECT_EQ(match_names({"-1", "2"}, {"1", "2"}).first_difference, 0U);
  // Nothing tells which of two equal names is which.
  EXPECT_EQ(match_names({"a", "a", "b"}, {"a", "b", "a"}).first_difference, 1U);
}

TEST(ColumnNames, SomeInputsAreNotCompared) {
  EXPECT_TRUE(is_read_as_it_is(match_names({}, {"a", "b"})));
  EXPECT_TRUE(is_read_as_it_is(match_names({"a", "b"}, {"column_0", "column_1"})));
  EXPECT_TRUE(is_read_as_it_is(match_columns({{"at", "scale"}, "normal"}, {{"scale", "at"}, "exponential"})));
}

TEST(ColumnNames, AreSavedButDecideNothing) {
  Spec named = cosine();
  named.columns = {{"a\"", "", "é"}, "curves"};
  EXPECT_EQ(fingerprint(named), fingerprint(cosine()));
  EXPECT_NO_THROW(require_same(named, cosine()));
  const Spec loaded = spec_from_json(to_json(named));
  EXPECT_EQ(loaded.columns.names, named.columns.names);
  EXPECT_EQ(loaded.columns.meaning, "curves");
  named.columns.names = {"\xFF"};
  EXPECT_THROW(to_json(named), UsageError);
  EXPECT_THROW(spec_from_json(to_json(cosine()).insert(1, R"("column_names": [1],)")), DataError);
}

}  // namespace
}  // namespace flsh
