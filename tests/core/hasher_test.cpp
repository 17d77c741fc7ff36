#include <set>

#include "support/data.hpp"
#include "support/expect.hpp"

namespace flsh::test {
namespace {

class HasherTest : public ::testing::Test {
 protected:
  std::vector<float> x = Random(1).normals<float>(6L * 4);
  Vectors batch{x.data(), 6, 4};
  Hasher hasher{floor_spec("l2", 1, 8), Device::cpu()};
};

TEST_F(HasherTest, RefusesAWrongOutputBeforeWriting) {
  Matrix out(Type::int32, 6, 8, 0x55);
  const Matrix untouched = out;
  Matrix floats(Type::float32, 6, 8);
  EXPECT_ERROR(hasher.hash(batch, floats.view()), UsageError, "must be int32, not float32");
  EXPECT_ERROR(hasher.hash(batch, out.view().slice(0, 5)), UsageError, "must be 6 x 8, not 5 x 8");
  EXPECT_ERROR(hasher.hash(batch, out.view().with_strides(1, 6)), UsageError, "row-major");
  EXPECT_ERROR(hasher.hash(Vectors(x.data(), 6, 4, Memory::device), out.view()), UsageError, "device memory");
  EXPECT_SAME_BITS(out, untouched);
}

TEST_F(HasherTest, LeavesTheGapsBetweenOutputRows) {
  Matrix wide(Type::int32, 6, 11, 0x55);
  Matrix expected = wide;
  const Codes codes = hasher.hash(batch);
  for (int row = 0; row < 6; ++row)
    std::copy_n(codes.row<std::int32_t>(row), 8, &expected.at<std::int32_t>(row, 0));
  hasher.hash(batch, MutableArrayView(&wide.at<std::int32_t>(0, 0), 6, 8).with_strides(11, 1));
  EXPECT_SAME_BITS(wide, expected);
}

TEST_F(HasherTest, RefusesABatchThatDoesNotSuitTheSpec) {
  EXPECT_ERROR(hasher.hash(Samples(x.data(), 6, 4)), UsageError,
               "takes vectors, but the batch holds samples");
  EXPECT_ERROR(hasher.hash(Vectors(x.data(), 6, 0)), UsageError, "coordinates, not 0");
  const ArrayView endless = ArrayView(x.data(), 1, limits::coordinates + 1).with_strides(0, 0);
  EXPECT_ERROR(hasher.hash(Vectors(endless)), UsageError, "1 to 1048576 coordinates");
  Spec centered = hasher.spec();
  centered.center = {1, 2, 3};
  EXPECT_ERROR(Hasher(centered, Device::cpu()).hash(batch), UsageError,
               "have 4 coordinates, but the spec's center has 3");
}

TEST_F(HasherTest, NeverGuessesAWidth) {
  const Hasher widthless(lp(2), Device::cpu());
  EXPECT_ERROR(widthless.hash(batch), UsageError, "need a width");
  EXPECT_EQ(Matrix(widthless.embed(batch)).values<float>(), x);
}

TEST_F(HasherTest, BatchesCheckTheirShapes) {
  const std::vector<std::int64_t> offsets = {0, 24};
  const std::vector<float> too_few(23);
  EXPECT_ERROR(Samples(x, offsets).with_weights(too_few), UsageError, "24 x 1 values, but 23 x 1 weights");
  EXPECT_ERROR(Samples(offsets, offsets), UsageError, "float32 or float64, not int64");
  EXPECT_ERROR(Samples(x, x), UsageError, "int32 or int64");
  EXPECT_ERROR(Samples(x, ArrayView(offsets.data(), 0)), UsageError, "one more offset");
  EXPECT_ERROR(Vectors(static_cast<const float*>(nullptr), 1, 1), UsageError, "null");
  EXPECT_ERROR(Vectors(x.data(), -1, 1), UsageError, "shape");
  EXPECT_ERROR(batch.slice(4, 3), UsageError, "6 items");
}

TEST_F(HasherTest, AnEmptyBatchGivesNoCodes) {
  const Codes codes = hasher.hash(Vectors(static_cast<const float*>(nullptr), 0, 4));
  EXPECT_EQ(std::make_pair(codes.rows(), codes.columns()), std::make_pair(0L, 8L));
}

TEST_F(HasherTest, AsyncOnTheCpuKeepsTheSameRules) {
  Workspace workspace = hasher.workspace({6, 24});
  Matrix out(Type::int32, 6, 8);
  std::int64_t bad_rows = -1;
  hasher.hash_async(batch, out.view(), {nullptr, &bad_rows}, workspace, nullptr);
  EXPECT_SAME_BITS(out, hasher.hash(batch));
  EXPECT_EQ(bad_rows, 0);

  Workspace small = hasher.workspace({5, 20});
  EXPECT_ERROR(hasher.hash_async(batch, out.view(), {}, small, nullptr), UsageError, "holds 5 items");
  const Hasher other(hasher.spec(), Device::cpu());
  EXPECT_ERROR(other.hash_async(batch, out.view(), {}, workspace, nullptr), UsageError, "another hasher's");
}

TEST_F(HasherTest, SeedsThatShareAHalfShareNoCodes) {
  std::set<std::vector<std::uint8_t>> seen;
  for (const std::uint64_t seed : {0UL, 1UL, 1UL << 32, (1UL << 32) + 1}) {
    Spec spec = hasher.spec();
    spec.seed = seed;
    EXPECT_TRUE(seen.insert(Matrix(Hasher(spec, Device::cpu()).hash(batch)).bytes).second);
  }
}

TEST_F(HasherTest, CodesOfDifferentSpecsDoNotCompare) {
  const Codes codes = hasher.hash(batch);
  const Hasher restored(spec_from_json(to_json(hasher.spec())), Device::cpu());
  EXPECT_EQ(agreement(codes, 2, restored.hash(batch), 2), 1);
  Spec reseeded = hasher.spec();
  reseeded.seed = 7;
  EXPECT_ERROR(agreement(codes, 2, Hasher(reseeded, Device::cpu()).hash(batch), 2), SpecMismatch,
               "seed: 42 against 7");
  EXPECT_ERROR(agreement(codes, 6, codes, 0), UsageError, "no row 6");
  EXPECT_ERROR(codes.data<float>(), UsageError, "holds int32");
}

TEST(Hasher, AZeroVectorHasAllSignBitsSet) {
  const std::vector<float> zeros = {0, -0.0F, 0};
  const Matrix codes = Hasher(sign_spec(20), Device::cpu()).hash(Vectors(zeros.data(), 1, 3));
  EXPECT_THAT(codes.bytes, ::testing::ElementsAre(255, 255, 15));
}

TEST(Device, NamesRoundTrip) {
  for (const char* name : {"auto", "cpu", "cuda:3", "cuda:all"}) EXPECT_EQ(Device::parse(name).name(), name);
  EXPECT_EQ(Device::parse("cuda").name(), "cuda:0");
  for (const char* name : {"gpu", "cuda:", "cuda:-1", "cuda:1x"})
    EXPECT_ERROR(Device::parse(name), UsageError, "unknown device");
  EXPECT_ERROR(Device::cpu(-1), UsageError, "threads");
}

}  // namespace
}  // namespace flsh::test
