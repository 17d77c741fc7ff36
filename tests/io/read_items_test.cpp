#include <fmt/format.h>
#include <gmock/gmock.h>

#include <array>
#include <map>
#include <random>

#include "flsh/error.hpp"
#include "io/items/kind.hpp"
#include "io/npy/header.hpp"
#include "io/scratch_folder.hpp"

namespace flsh::io {
namespace {

Dataset read_file(const std::string& path, const InputOptions& options, int threads = 1) {
  Inputs inputs({path});
  ReadContext context;
  context.threads = threads;
  return choose_kind(options, nullptr).read(inputs, options, context);
}

InputOptions long_options(const std::string& key, const std::string& value) {
  InputOptions options;
  options.by = {key};
  options.value = {value};
  return options;
}

std::vector<double> entries_of(const Batch& batch, const ArrayView& list, std::int64_t item) {
  const auto* const offsets = static_cast<const std::int64_t*>(batch.offsets().data);
  const auto* const numbers = static_cast<const double*>(list.data);
  return {numbers + offsets[item], numbers + offsets[item + 1]};
}

// The rows are in order for several blocks, and then not, which makes the reader change its method midway.
TEST(ReadItems, GathersEachKeysSamplesAndWeightsInOrder) {
  std::mt19937 random(4);
  std::string table = "k,v,w\n";
  std::map<std::string, std::vector<double>> expected;
  for (int row = 0; row < 150'000; ++row) {
    const std::string key = fmt::format("k{}", row < 70'000 ? row / 100 : random() % 1000);
    table += row % 11 == 0 ? fmt::format("{},NA,1\n", key) : fmt::format("{},{},{}\n", key, row, row);
    if (row % 11 != 0) expected[key].push_back(row);
  }
  const ScratchFolder folder;
  InputOptions options = long_options("k", "v");
  options.weight = "w";
  for (const int threads : {1, 4}) {
    const Dataset items = read_file(folder.write("t.csv", table), options, threads);
    ASSERT_EQ(items.size(), 1000);
    EXPECT_EQ(items.missing, 13'637);
    const Batch& batch = items.batches[0];
    ASSERT_TRUE(batch.is_ragged());
    for (std::int64_t item = 0; item < items.size(); ++item) {
      ASSERT_EQ(entries_of(batch, batch.values(), item), expected[items.names.key(item)]);
      ASSERT_EQ(entries_of(batch, batch.weights(), item), expected[items.names.key(item)]);
    }
  }
}

void damage_at_random(std::string& bytes, std::mt19937& random) {
  constexpr std::array<std::string_view, 16> kPieces = {
      ",", ";", "\t", " ", "  ", "\"", "\n", "\r", "# ", ".", "NA", "-", "9", "\xFF", "\xE2", {"\0", 1}};
  for (auto edits = 1 + random() % 4; edits > 0; --edits) {
    const std::size_t place = random() % (bytes.size() + 1);
    bytes.replace(place, random() % 4, random() % 4 == 0 ? "" : kPieces[random() % kPieces.size()]);
  }
  if (random() % 8 == 0) bytes.resize(random() % (bytes.size() + 1));
}

TEST(ReadItems, DamagedFilesAreReadOrRefused) {
  const std::array<std::string, 9> originals = {
      "k,v,w\na,0-4,1\na,5+,2\nb,<1,3\nb,1,4\n",
      "0.1,0.5,0.9\n1,2,3\n4,NA,6\n",
      "k,v\n2024-01-31T09:30:00+01:00,1\n1709214310,2\n",
      "k,v\n\"a,b\",1.5\nc,2\nc,NA\n",
      "sep=;\nTitle\n\nk;v;\na;1.234,5;\nb;\u22122;\n",
      "# k  v\nweb 1  1.5\nweb 2\ndb     2.5\n",
      "0,1,2\n3,4,5\n6,7,8\n",
      std::string("\xFF\xFEk\0\t\0v\0\n\0a\0\t\0"
                  "1\0",
                  16),
      npy_header_bytes(Type::float32, 2, 3) + std::string(24, '\1'),
  };
  std::array<InputOptions, 10> requests = {InputOptions(), InputOptions(), long_options("k", "v"),
                                           long_options("1", "2")};
  requests[1].kind = "samples";
  requests[1].skip_bad = true;
  requests[1].columns = {"2:"};
  requests[4].by = {"k"};
  requests[4].bin = {"v"};
  requests[4].weight = "w";
  requests[5].kind = "histograms";
  requests[6].kind = "quantiles";
  requests[7].kind = "curves";
  requests[8].value = {"1", "2"};
  requests[9] = long_options("k:1mo", "v");

  const ScratchFolder folder;
  std::mt19937 random(5);
  int read = 0;
  int refused = 0;
  for (int trial = 0; trial < 1500; ++trial) {
    std::string bytes = originals[random() % originals.size()];
    damage_at_random(bytes, random);
    const std::string path = folder.write(std::to_string(trial), bytes);
    for (const InputOptions& options : requests) {
      try {
        ASSERT_GT(read_file(path, options).size(), 0) << testing::PrintToString(bytes);
        ++read;
      } catch (const Error&) {
        ++refused;
      }
    }
  }
  EXPECT_GT(read, 300);
  EXPECT_GT(refused, 300);
}

}  // namespace
}  // namespace flsh::io
