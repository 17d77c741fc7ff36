#include <xxhash.h>

#include <cstring>
#include <filesystem>

#include "index/support.hpp"
#include "io/scratch_folder.hpp"

namespace flsh::test {
namespace {

std::string small_file(Method method) {
  return bytes_of(Index::build(wasserstein(2), latencies(40, 6).all(), with_method(method)));
}

/// As docs/index-format.md defines the checksums.
void mend_checksums(std::string& bytes) {
  const std::size_t blocks = bytes.size() / 4104;
  for (std::size_t block = 0; block < blocks; ++block) {
    const std::uint64_t sum = XXH3_64bits(&bytes[block * 4096], 4096) + block;
    std::memcpy(&bytes[blocks * 4096 + block * 8], &sum, 8);
  }
}

TEST(IndexFile, ALoadedIndexAnswersAndSavesTheSame) {
  const io::ScratchFolder folder;
  const std::string path = folder.path("a.flsh");
  const Rows rows = latencies(520, 12);
  for (const Method method : kMethods) {
    Index index = Index::build(wasserstein(1), rows.slice(0, 500), with_method(method));
    index.attach("names", std::string("a\0b", 3));
    index.save(path);
    const Index loaded = Index::load(path);
    // The file may be replaced under an index that maps it.
    Index::build(lp(2), clustered_vectors(5, 2).all()).save(path);
    EXPECT_TRUE(are_same(loaded.search(rows.slice(500, 20), 5), index.search(rows.slice(500, 20), 5)));
    EXPECT_TRUE(bytes_of(loaded) == bytes_of(index));
    EXPECT_EQ(loaded.attachment("names"), std::string("a\0b", 3));
    EXPECT_EQ(loaded.attachment("other"), "");
  }
  EXPECT_EQ(folder.count_files(), 1);
}

TEST(IndexFile, APrivateCopyOutlivesItsFile) {
  const io::ScratchFolder folder;
  const std::string path = folder.path("copied.flsh");
  const std::string bytes = small_file(Method::forest);
  Index::from_bytes(bytes).save(path);
  const Index copy = Index::load_copy(path);
  std::filesystem::resize_file(path, 0);
  EXPECT_TRUE(bytes_of(copy) == bytes);
  EXPECT_ERROR(Index::load_copy(path), DataError, "is empty");
  EXPECT_ERROR(Index::load_copy(path + "x"), DataError, "cannot read");
}

TEST(IndexFile, NamesWhyItIsRefused) {
  const std::string bytes = small_file(Method::forest);
  std::string newer = bytes;
  newer[8] = 3;
  EXPECT_ERROR(Index::from_bytes(""), DataError, "is empty");
  EXPECT_ERROR(Index::from_bytes("host,ms\n"), DataError, "not an flsh index");
  EXPECT_ERROR(Index::from_bytes(newer), DataError, "version 3, newer than this flsh's 2");
  EXPECT_ERROR(Index::from_bytes(bytes + "x"), DataError, "damaged");
  for (const std::size_t size : {std::size_t{3}, std::size_t{39}, std::size_t{4104}, bytes.size() - 1}) {
    EXPECT_ERROR(Index::from_bytes(bytes.substr(0, size)), DataError, "truncated");
  }
  const io::ScratchFolder folder;
  EXPECT_ERROR(Index::load(folder.path("absent")), DataError, "absent: No such file");
  EXPECT_ERROR(Index::load(folder.path("")), DataError, "not a regular file");
  EXPECT_ERROR(Index::from_bytes(bytes).save(folder.path("no/a.flsh")), DataError, "cannot write");
}

TEST(IndexFile, AnyFlippedBitIsNoticed) {
  std::string bytes = small_file(Method::tables);
  for (std::size_t at = 0; at < bytes.size(); at += at < 64 || at + 64 > bytes.size() ? 1 : 37) {
    bytes[at] = static_cast<char>(bytes[at] ^ 1 << at % 8);
    EXPECT_THROW(Index::from_bytes(bytes), DataError) << at;
    bytes[at] = static_cast<char>(bytes[at] ^ 1 << at % 8);
  }
}

TEST(IndexFile, WrongContentsUnderRightChecksumsGiveErrorsAtWorst) {
  const Rows rows = latencies(3, 6);
  Random random(6);
  int refused = 0;
  for (const Method method : kMethods) {
    const std::string good = small_file(method);
    const auto manifest = static_cast<std::int64_t>(good.rfind("{\"attachments\""));
    const auto end = static_cast<std::int64_t>(good.rfind("}}}"));
    for (int trial = 0; trial < 60; ++trial) {
      std::string bytes = good;
      if (trial % 2 == 0) {
        bytes[bytes.find_first_of("0123456789", manifest + random.below(end - manifest))] =
            "0123456789"[random.below(10)];
      } else {
        bytes[random.below(manifest)] = static_cast<char>(random.below(256));
      }
      mend_checksums(bytes);
      try {
        Index index = Index::from_bytes(bytes, Device::cpu(1));
        index.search(rows.all(), 50);
        index.info();
        index.remove({0, 1, 2, 3, 4, 5});
      } catch (const Error&) {
        ++refused;
      }
    }
  }
  EXPECT_GT(refused, 40);
  EXPECT_LT(refused, 200);
}

TEST(IndexFile, AStoredEmbeddingThatIsNotFiniteCannotAsk) {
  const Rows rows = clustered_vectors(20, 8);
  const Index index = Index::build(lp(2), rows.all(), with_method(Method::tables));
  const Array point = Hasher(index.spec()).embed(rows.slice(3, 1));
  std::string bytes = bytes_of(index);
  const std::string_view stored(reinterpret_cast<const char*>(point.data<float>()), 32);
  for (std::size_t at = 0; (at = bytes.find(stored, at)) != std::string::npos;)
    bytes.replace(at, 4, 4, '\xff');
  mend_checksums(bytes);
  EXPECT_ERROR(Index::from_bytes(bytes).search_by_id({3}, 1), DataError, "not finite");
}

TEST(IndexFile, ALargeFileIsCheckedAsItIsUsed) {
  const Rows rows = clustered_vectors(2000, 8);
  Index index = Index::build(lp(2), rows.all(), with_method(Method::forest));
  index.attach("ballast", std::string(std::size_t{65} << 20, 'x'));
  std::string bytes = bytes_of(index);
  bytes[std::size_t{30} << 20] = 'y';
  const Index loaded = Index::from_bytes(bytes);
  EXPECT_TRUE(are_same(loaded.search(rows.all(), 3), index.search(rows.all(), 3)));
  EXPECT_ERROR(loaded.attachment("ballast"), DataError, "the block at byte 31457280 fails its checksum");
  EXPECT_ERROR(loaded.verify(), DataError, "damaged");
  EXPECT_ERROR(bytes_of(loaded), DataError, "damaged");

  const Array points = Hasher(index.spec()).embed(rows.slice(1000, 1));
  bytes.at(bytes.find(std::string_view(reinterpret_cast<const char*>(points.data<float>()), 32),
                      std::size_t{65} << 20)) ^= 1;
  EXPECT_ERROR(Index::from_bytes(bytes).search(rows.slice(1000, 1), 3), DataError, "fails its checksum");
}

}  // namespace
}  // namespace flsh::test
