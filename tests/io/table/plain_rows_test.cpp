#include <fmt/format.h>
#include <gmock/gmock.h>

#include <bit>
#include <cstdlib>
#include <random>

#include "io/items/kind.hpp"
#include "io/scratch_folder.hpp"

namespace flsh::io {
namespace {

// Lengths lie on both sides of the short cut's bounds, and so rows go in turn to it and to the full parser.
TEST(PlainRows, GiveTheNumbersOfStrtodAndKeepKeysApart) {
  std::mt19937 random(9);
  const auto digits = [&](std::size_t count) {
    std::string text;
    while (text.size() < count) text += static_cast<char>('0' + random() % 10);
    return text;
  };
  std::string table = "other,k,v\n";
  std::vector<std::string> keys;
  std::vector<double> numbers;
  for (int row = 0; row < 20'000; ++row) {
    std::string number = (random() % 2 == 0 ? "-" : "") + digits(1 + random() % 9);
    if (random() % 4 != 0) number += "." + digits(random() % 11);
    if (random() % 20 == 0) number += "e-3";
    numbers.push_back(std::strtod(number.c_str(), nullptr));
    keys.push_back(std::string(random() % 2 == 0 ? 7 : random() % 18, 'k') + digits(random() % 2));
    const char* const quote = random() % 8 == 0 ? "\"" : "";
    table += fmt::format("{0}{1}{0},{0}{2}{0},{3}{4}", quote, random() % 30 == 0 ? " x" : "", keys.back(),
                         number, random() % 2 == 0 ? "\n" : "\r\n");
  }
  const ScratchFolder folder;
  Inputs inputs({folder.write("t.csv", table)});
  InputOptions options;
  options.by = {"k"};
  options.columns = {"v"};
  const Dataset items = read_vectors(inputs, options, {.block_bytes = 5000});
  ASSERT_EQ(items.size(), std::ssize(numbers));
  const auto* const read = static_cast<const double*>(items.batches[0].values().data);
  for (std::int64_t row = 0; row < items.size(); ++row) {
    ASSERT_EQ(std::bit_cast<std::uint64_t>(read[row]), std::bit_cast<std::uint64_t>(numbers[row])) << row;
    ASSERT_EQ(items.names.key(row), keys[row]) << row;
  }
}

}  // namespace
}  // namespace flsh::io
