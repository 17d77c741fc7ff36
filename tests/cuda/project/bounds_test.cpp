// Rows on which a wrong error bound, or a wrong recheck, gives wrong codes.

#include <algorithm>

#include "cuda/project/on_each_path.hpp"
#include "project/probe_rows.hpp"

namespace flsh::test {
namespace {

cuda::ProbedHashes hashes_of(const Spec& spec, std::int64_t dim) {
  cuda::ProbedHashes hashes{std::vector<float>(spec.hashes * dim), dim, {}, dim, spec.width};
  const std::vector<float> by_coordinate = reference_weights(spec, dim);
  for (std::int64_t hash = 0; hash < spec.hashes; ++hash) {
    for (std::int64_t k = 0; k < dim; ++k)
      hashes.weights[hash * dim + k] = by_coordinate[k * spec.hashes + hash];
    hashes.offsets.push_back(reference_offset(spec, hash));
  }
  return hashes;
}

void expect_the_definition(const Spec& spec, const std::vector<float>& x, std::int64_t dim) {
  const Vectors batch(x.data(), std::ssize(x) / dim, dim);
  EXPECT_SAME_BITS(Hasher(spec, Device::cuda()).hash(batch), reference_codes(spec, batch))
      << dim << " coordinates, " << to_json(spec);
}

void expect_on_rows_that_meet_the_bound(const Spec& spec, std::initializer_list<std::int64_t> dims) {
  for (const std::int64_t dim : dims) expect_the_definition(spec, cuda::hard_rows(hashes_of(spec, dim)), dim);
}

// The tensor kernels have these four filters. test_projection.py shows that each test fails if its bound is
// three times too narrow.

TEST_P(CudaProjection, ShortRowsThatMeetTheBoundOfSigns) {
  expect_on_rows_that_meet_the_bound(sign_spec(80), {16, 41, 64});
}

TEST_P(CudaProjection, LongRowsThatMeetTheBoundOfSigns) {
  expect_on_rows_that_meet_the_bound(sign_spec(80), {65, 384, 1536});
}

TEST_P(CudaProjection, ShortRowsThatMeetTheBoundOfFloors) {
  for (const char* metric : {"l2", "l1"})
    expect_on_rows_that_meet_the_bound(floor_spec(metric, 3, 80), {16, 41, 64});
}

TEST_P(CudaProjection, LongRowsThatMeetTheBoundOfFloors) {
  for (const char* metric : {"l2", "l1"})
    expect_on_rows_that_meet_the_bound(floor_spec(metric, 3, 80), {65, 384, 1536});
}

/// The huge coordinate sets the scale, and leaves the others with few digits or none.
TEST_P(CudaProjection, RowsWithOneHugeCoordinate) {
  for (const std::int64_t dim : {64, 300}) {
    std::vector<float> x = Random(1).normals<float>(90 * dim);
    for (std::int64_t row = 0; row < 90; ++row)
      x[row * dim + row * 7 % dim] = std::ldexp(1.0F, static_cast<int>(row) / 2);
    Spec sparse = sign_spec(70);
    sparse.family = "sparse";
    expect_as_on_cpu(sparse, Vectors(x.data(), 90, dim));
    for (const Spec& spec : vector_specs(70)) expect_the_definition(spec, x, dim);
  }
}

/// With weights of 1 and -1, and a row of the same signs, every product of digits is the largest that there
/// is. One int32 sum over such a row would overflow from 517 coordinates on.
TEST_P(CudaProjection, RowsOfOnesThatWouldOverflowOneAccumulator) {
  Spec ones = sign_spec(40);
  ones.family = "sparse";
  ones.density = 1;
  for (const std::int64_t dim : {64, 128, 520, 768, 4096}) {
    // The code of a unit vector has the signs of that coordinate's weights.
    std::vector<float> units(dim * dim);
    for (std::int64_t k = 0; k < dim; ++k) units[k * dim + k] = 1;
    const Codes signs = Hasher(ones, Device::cpu()).hash(Vectors(units.data(), dim, dim));
    std::vector<float> x;
    for (std::int64_t row = 0; row < 16; ++row) {
      for (std::int64_t k = 0; k < dim; ++k)
        x.push_back((signs.row<std::uint8_t>(k)[0] >> row / 2 & 1) == row % 2 ? -1.0F : 1.0F);
    }
    const Vectors batch(x.data(), 16, dim);
    const Codes codes = Hasher(ones, Device::cuda()).hash(batch);
    for (std::int64_t row = 0; row < 16; ++row)
      EXPECT_EQ(codes.row<std::uint8_t>(row)[0] >> row / 2 & 1, 1 - row % 2);
    EXPECT_SAME_BITS(codes, Hasher(ones, Device::cpu()).hash(batch)) << dim;

    const Spec gaussian = floor_spec("l2", 50, 16);
    const std::vector<float> weights = hashes_of(gaussian, dim).weights;
    std::transform(weights.begin(), weights.end(), x.begin(), [](float a) { return a < 0 ? -1.0F : 1.0F; });
    expect_the_definition(gaussian, x, dim);
  }
}

TEST_P(CudaProjection, RowsOnBoundaries) {
  for (const std::int64_t dim : {64, 77, 400}) {
    for (const Spec& spec : vector_specs(97)) expect_the_definition(spec, boundary_rows(spec, 200, dim), dim);
  }
}

/// These sums are decided by the order of the additions in double, so only the last recheck gets them right.
TEST_P(CudaProjection, SumsThatOnlyTheDefinitionsOrderDecides) {
  Spec ones = sign_spec(64);
  ones.family = "sparse";
  ones.density = 1;
  for (const std::int64_t dim : {48, 200}) {
    // One row in eight, so that its strip is not summed again whole. Half its hashes cancel the large pair.
    std::vector<float> x = Random(2).normals<float>(64 * dim);
    for (std::int64_t row = 0; row < 64; row += 8)
      x[row * dim + 1] = x[row * dim + dim / 2 + row / 8] = 0x1p49F / 4;
    for (std::int64_t row = 0; row < 64; row += 8) {
      for (std::int64_t k = 0; k < dim; ++k)
        x[row * dim + k] *= std::abs(x[row * dim + k]) < 10 ? 0x1p-7F : 1;
    }
    expect_as_on_cpu(ones, Vectors(x.data(), 64, dim));
  }
}

/// From a few doubts in a slab, through strips that float32 settles, to those that need the definition.
TEST_P(CudaProjection, RowsFarFromTheOrigin) {
  for (const std::int64_t dim : {50, 140}) {
    std::vector<float> x = Random(3).normals<float>(300 * dim);
    for (std::int64_t row = 0; row < 300; ++row) {
      for (std::int64_t k = 0; k < dim; ++k) x[row * dim + k] += std::exp2(static_cast<float>(row) / 12);
    }
    for (const Spec& spec :
         {floor_spec("l2", 4, 70), floor_spec("l2", 4, 70, 7), floor_spec("l1", 40, 64, 8)})
      expect_as_on_cpu(spec, Vectors(x.data(), 300, dim));
  }
}

TEST_P(CudaProjection, RowsOfZerosSubnormalsAndHugeValues) {
  for (const std::int64_t dim : {13, 68}) {
    std::vector<float> x = extreme_rows(1200, dim);
    std::fill_n(x.begin() + dim, dim, -0.0F);
    for (const Spec& spec : vector_specs(40)) expect_as_on_cpu(spec, Vectors(x.data(), 1200, dim));
  }
}

/// Each chunk of 128 has a scale of its own.
TEST_P(CudaProjection, RowsWhoseChunksDifferInSize) {
  constexpr std::int64_t kDim = 400;
  constexpr std::array<float, 6> kScales = {0, 1e-40F, 1e-19F, 1e-3F, 1, 1e5F};
  Random random(4);
  std::vector<float> x = random.normals<float>(100 * kDim);
  float scale = 0;
  for (std::int64_t i = 0; i < std::ssize(x); ++i) {
    if (i % kDim % 128 == 0) scale = kScales.at(random.below(kScales.size()));
    x[i] *= scale;
  }
  for (const Spec& spec : vector_specs(40)) expect_the_definition(spec, x, kDim);
}

}  // namespace
}  // namespace flsh::test
