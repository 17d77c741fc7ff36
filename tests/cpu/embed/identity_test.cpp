#include <cfloat>

#include "cpu/targets.hpp"
#include "support/data.hpp"
#include "support/expect.hpp"

namespace flsh::test {
namespace {

TEST(Identity, EqualsTheDefinitionWithCenterAndLog) {
  const Ragged<double> doubles({70L * 37});
  std::vector<double> x = doubles.values;
  x[0] = DBL_TRUE_MIN;
  x[1] = 1e-310;
  const Ragged<float> floats({70L * 37});
  for (const Transform transform : {Transform::none, Transform::log}) {
    for (const Center& center : {Center(), Center(0.1), Center(Random(1).normals<double>(37))}) {
      Spec spec = lp(2);
      spec.transform = transform;
      spec.center = center;
      for (const Vectors& batch : {Vectors(x.data(), 70, 37), Vectors(floats.values.data(), 70, 37)}) {
        const Matrix expected = reference_embeddings(spec, batch);
        for_each_target([&] { EXPECT_SAME_BITS(Hasher(spec, Device::cpu()).embed(batch), expected); });
      }
    }
  }
}

TEST(Identity, HonoursStrides) {
  const std::vector<float> x = Random(1).normals<float>(100L * 100);
  const Spec spec = floor_spec("l2", 1, 32);
  const Hasher hasher(spec, Device::cpu());
  const ArrayView middle(x.data() + 5050, 40, 21);
  for (const auto& [rows, columns] : {std::pair{100, 1}, {1, 100}, {-100, 1}, {100, -2}, {0, 1}, {3, 0}}) {
    std::vector<float> copy;
    for (int row = 0; row < 40; ++row) {
      for (int k = 0; k < 21; ++k) copy.push_back(x[5050 + row * rows + k * columns]);
    }
    EXPECT_SAME_BITS(hasher.hash(Vectors(middle.with_strides(rows, columns))),
                     hasher.hash(Vectors(copy.data(), 40, 21)))
        << rows << " " << columns;
  }
}

TEST(Identity, CenterKeepsSmallDifferencesOfLargeValues) {
  const std::vector<double> x = {1.7e9, 1.7e9 + 0.01};
  Spec spec = lp(2);
  spec.center = 1.7e9;
  const Array embedded = Hasher(spec, Device::cpu()).embed(Vectors(x.data(), 2, 1));
  EXPECT_NEAR(embedded.data<float>()[1] - embedded.data<float>()[0], 0.01, 1e-6);
}

TEST(Identity, NamesEachFaultAtEachCoordinate) {
  const std::vector<std::tuple<double, Transform, RowStatus>> faults = {
      {NAN, Transform::none, RowStatus::not_finite},     {-INFINITY, Transform::none, RowStatus::not_finite},
      {INFINITY, Transform::log, RowStatus::not_finite}, {NAN, Transform::log, RowStatus::not_finite},
      {0, Transform::log, RowStatus::not_positive},      {-1, Transform::log, RowStatus::not_positive},
      {1e39, Transform::none, RowStatus::overflow}};
  for_each_target([&] {
    for (const auto& [value, transform, expected] : faults) {
      std::vector<double> x(20L * 19, 1.0);
      for (int k = 0; k < 19; ++k) x[k * 19 + k] = value;
      Spec spec = lp(2);
      spec.transform = transform;
      std::vector<RowStatus> status(20);
      Matrix out(Type::float32, 20, 19);
      Hasher(spec, Device::cpu()).embed(Vectors(x.data(), 20, 19), out.view(), Status{status.data()});
      std::vector<RowStatus> wanted(19, expected);
      wanted.push_back(RowStatus::ok);
      EXPECT_EQ(status, wanted) << value;
    }
  });
}

}  // namespace
}  // namespace flsh::test
