#include "io/items/names.hpp"

#include <gmock/gmock.h>

namespace flsh::io {
namespace {

TEST(ItemNames, RowsKeepTheirNumbersAndFiles) {
  ItemNames names;
  names.add_file("a.csv", 0);
  names.add_file("empty.csv", 3);
  names.add_file("b.csv", 3);
  std::int64_t item = 0;
  for (const std::int64_t row : {1, 2, 3, 6, 7}) names.add_row(item++, row);

  const ItemNames kept = names.only({true, false, true, false, true});
  EXPECT_EQ(kept.key(0), "1");
  EXPECT_EQ(kept.key(2), "7");
  EXPECT_EQ(kept.describe(0), "a.csv, row 1");
  EXPECT_EQ(kept.describe(1), "b.csv, row 0");
  EXPECT_EQ(kept.describe(2), "b.csv, row 4");
}

}  // namespace
}  // namespace flsh::io
