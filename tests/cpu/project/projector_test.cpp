#include <cmath>
#include <numeric>
#include <span>

#include "cpu/backend.hpp"
#include "cpu/targets.hpp"
#include "support/data.hpp"
#include "support/expect.hpp"

namespace flsh::test {
namespace {

void expect_definition_on_every_target(const Spec& spec, const std::vector<float>& x, std::int64_t dim) {
  SCOPED_TRACE(to_json(spec) + " dim " + std::to_string(dim));
  const Vectors batch(x.data(), std::ssize(x) / dim, dim);
  const Matrix expected = reference_codes(spec, batch);
  for_each_target([&] { EXPECT_SAME_BITS(Hasher(spec, Device::cpu(2)).hash(batch), expected); });
}

TEST(Projector, EqualsTheDefinitionOnAwkwardShapes) {
  const std::vector<std::pair<std::int64_t, std::int64_t>> shapes = {
      {1, 1}, {3, 8}, {5, 20}, {64, 256}, {77, 203}, {128, 97}, {129, 80}, {511, 40}, {700, 65}};
  for (const auto& [dim, hashes] : shapes) {
    for (const Spec& spec : vector_specs(hashes)) {
      expect_definition_on_every_target(spec, Random(1).normals<float>(59 * dim), dim);
    }
  }
}

TEST(Projector, EqualsTheDefinitionOnBoundaries) {
  for (const std::int64_t dim : {2, 64, 300}) {
    for (const Spec& spec : vector_specs(80))
      expect_definition_on_every_target(spec, boundary_rows(spec, 400, dim), dim);
  }
}

TEST(Projector, EqualsTheDefinitionWhenEveryRoundingToInt16GoesOneWay) {
  // Items have the norm that int16 sums scale them to, and lie on a boundary. Each coordinate is 0.45 from a
  // whole number, on the side of its weight.
  constexpr std::int64_t kDim = 64;
  const Spec spec = sign_spec(64);
  const std::vector<float> weights = reference_weights(spec, kDim);
  std::vector<float> x = boundary_rows(spec, 640, kDim);
  for (std::int64_t row = 0; row < 640; ++row) {
    const std::span<float> item(&x[row * kDim], kDim);
    const double scale = 32000 / std::sqrt(std::inner_product(item.begin(), item.end(), item.begin(), 0.0));
    for (std::int64_t k = 0; k < kDim; ++k) {
      const double lean = std::copysign(0.45, weights[k * spec.hashes + row % spec.hashes]);
      item[k] = static_cast<float>(std::round(item[k] * scale - lean) + lean);
    }
  }
  expect_definition_on_every_target(spec, x, kDim);
}

TEST(Projector, EqualsTheDefinitionAtEveryScale) {
  for (const Spec& spec : vector_specs(72))
    expect_definition_on_every_target(spec, extreme_rows(1300, 19), 19);
}

TEST(Projector, EqualsTheDefinitionAtEveryWidth) {
  for (const double width : {1e-100, 1e-40, 1e-14, 1e-3, 1e17, 1e36, 1e100}) {
    for (const char* metric : {"l2", "l0.25"}) {
      expect_definition_on_every_target(floor_spec(metric, width, 32), extreme_rows(1300, 17), 17);
    }
  }
}

TEST(Projector, KeysEqualTheDefinition) {
  const std::vector<float> x = extreme_rows(130, 21);
  for (const std::int64_t key_size : {1, 3, 8, 13, 61, 64}) {
    expect_definition_on_every_target(sign_spec(9 * key_size, key_size), x, 21);
    expect_definition_on_every_target(floor_spec("l2", 0.7, 9 * key_size, key_size), x, 21);
  }
  expect_definition_on_every_target(floor_spec("l1", 4, 200, 100), x, 21);
}

TEST(Projector, WithoutTheRecheckBoundaryRowsComeOutWrong) {
  for (const Spec& spec : vector_specs(80)) {
    const std::vector<float> x = boundary_rows(spec, 400, 64);
    const Vectors batch(x.data(), 400, 64);
    const Matrix expected = reference_codes(spec, batch);
    for_each_target([&] {
      for (const bool recheck : {true, false}) {
        Matrix codes(expected.type, expected.rows, expected.columns);
        cpu::make_backend(resolve(spec), {1, recheck})
            ->run({batch, 64, core::Product::codes, codes.view(), {}, nullptr});
        const std::int64_t wrong = count_differences(codes, expected);
        EXPECT_TRUE(recheck ? wrong == 0 : wrong > 20) << spec.metric.name() << ": " << wrong << " wrong";
      }
    });
  }
}

TEST(Projector, MoreHashesOrCoordinatesLeaveEarlierCodes) {
  std::vector<float> x = Random(2).normals<float>(10);
  const Codes few = Hasher(floor_spec("l1.5", 1, 7), Device::cpu()).hash(Vectors(x.data(), 1, 10));
  x.resize(200);
  const Codes many = Hasher(floor_spec("l1.5", 1, 300), Device::cpu()).hash(Vectors(x.data(), 1, 200));
  EXPECT_THAT(Matrix(few).values<std::int32_t>(), ::testing::ElementsAreArray(many.data<std::int32_t>(), 7));
}

}  // namespace
}  // namespace flsh::test
