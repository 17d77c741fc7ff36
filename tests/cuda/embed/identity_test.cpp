#include "cuda/support.hpp"

namespace flsh::test {
namespace {

TEST(CudaIdentity, CentresAndLogarithms) {
  const std::vector<double> x = Random(1).normals<double>(37L * 77, 0.01, 1.7e9);
  const std::vector<float> small = Random(2).normals<float>(37L * 77, 1, 10);
  Spec spec = floor_spec("l2", 0.05, 40);
  spec.center = 1.7e9;
  expect_as_on_cpu_by_every_way(spec, Vectors(x.data(), 37, 77));
  spec.center = Random(3).normals<double>(77);
  spec.transform = Transform::log;
  expect_as_on_cpu_by_every_way(spec, Vectors(small.data(), 37, 77));
}

TEST(CudaIdentity, ACentreTooLongForSharedMemory) {
  const std::vector<float> x = Random(4).normals<float>(3L * 1100);
  Spec spec = sign_spec(8);
  spec.center = Random(5).normals<double>(1100);
  expect_as_on_cpu(spec, Vectors(x.data(), 3, 1100));
}

TEST(CudaIdentity, StridesAreHonoured) {
  const std::vector<float> x = Random(6).normals<float>(40L * 40);
  const ArrayView corner(x.data(), 13, 17);
  const ArrayView far_corner(&x.back(), 13, 17);
  for (const ArrayView& view :
       {corner.with_strides(40, 1), corner.with_strides(1, 40), corner.with_strides(80, 2),
        corner.with_strides(0, 1), corner.with_strides(3, 1), far_corner.with_strides(-40, -1)}) {
    expect_as_on_cpu_by_every_way(floor_spec("l2", 1, 33), Vectors(view));
  }
}

TEST(CudaIdentity, ABadRowGetsItsStatusAndChangesNoOther) {
  std::vector<float> x = Random(7).normals<float>(20L * 77, 1, 10);
  const Vectors batch(x.data(), 20, 77);
  const Spec spec = floor_spec("l2", 1, 97);
  Outcome expected = on_cpu(spec, batch);
  x[3 * 77 + 76] = NAN;
  x[11L * 77] = -INFINITY;
  for (const std::int64_t row : {3, 11}) {
    std::fill_n(&expected.out.at<std::int32_t>(row, 0), 97, 0);
    expected.statuses.at<RowStatus>(row, 0) = RowStatus::not_finite;
  }
  expected.bad_rows.at<std::int64_t>(0, 0) = 2;
  const Hasher hasher(spec, Device::cuda());
  EXPECT_TRUE(is_same(compute(hasher, batch), expected));
  EXPECT_ERROR(hasher.hash(batch), RowError, "row 3: a value is NaN");
  expect_as_on_cpu_by_every_way(spec, batch);
  expect_as_on_cpu_by_every_way(sign_spec(97), batch);
}

TEST(CudaIdentity, ARowReportsItsLowestFault) {
  std::vector<double> x = Random(8).normals<double>(5L * 40, 1, 10);
  x[0 * 40 + 1] = 1e300;
  x[1 * 40 + 2] = -1;
  x[2 * 40 + 3] = 0;
  x[2 * 40 + 39] = NAN;
  x[3 * 40 + 4] = 1e300;
  x[3 * 40 + 5] = INFINITY;
  Spec spec = floor_spec("l2", 1, 8);
  expect_as_on_cpu(spec, Vectors(x.data(), 5, 40));
  spec.transform = Transform::log;
  expect_as_on_cpu(spec, Vectors(x.data(), 5, 40));
}

TEST(CudaIdentity, OneHasherServesChangingDimensions) {
  const std::vector<float> x = Random(9).normals<float>(600);
  const Spec spec = floor_spec("l2", 1, 40);
  const Hasher hasher(spec, Device::cuda());
  for (const std::int64_t dim : {5, 60, 5}) {
    const Vectors batch(x.data(), 10, dim);
    EXPECT_SAME_BITS(hasher.hash(batch), reference_codes(spec, batch));
  }
}

}  // namespace
}  // namespace flsh::test
