#include <array>
#include <cmath>

#include "cpu/targets.hpp"
#include "support/data.hpp"
#include "support/expect.hpp"
#include "support/forms.hpp"

namespace flsh::test {
namespace {

/// Embeddings, with each row's status in a last column.
Matrix embed_all(const Hasher& hasher, const Batch& batch, std::int64_t rows_at_once) {
  const std::int64_t dim = hasher.embedding_dim(batch);
  Matrix all(Type::float32, batch.size(), dim + 1);
  MutableArrayView out = all.view();
  out.columns = dim;
  std::vector<RowStatus> statuses(batch.size());
  for (std::int64_t first = 0; first < batch.size(); first += rows_at_once) {
    const std::int64_t count = std::min(rows_at_once, batch.size() - first);
    hasher.embed(batch.slice(first, count), out.slice(first, count), Status{&statuses[first]});
  }
  for (std::int64_t row = 0; row < batch.size(); ++row)
    all.at<float>(row, dim) = static_cast<float>(statuses[row]);
  return all;
}

TEST(Forms, DependOnNeitherTheBatchNorTheInstructionSet) {
  for (const Spec& spec : form_specs()) {
    SCOPED_TRACE(to_json(spec));
    const EveryForm forms(spec, {1, 2, 33});
    std::vector<Matrix> expected;
    const Hasher one_by_one(spec, Device::cpu(1));
    for (const auto& form : forms.batches()) expected.push_back(embed_all(one_by_one, form.batch, 1));
    for_each_target([&] {
      const Hasher hasher(spec, Device::cpu(2));
      for (std::size_t i = 0; i < expected.size(); ++i) {
        EXPECT_SAME_BITS(embed_all(hasher, forms.batches()[i].batch, 1000), expected[i])
            << forms.batches()[i].name;
      }
    });
  }
}

TEST(Forms, TheOrderOfKnotsChangesNoBit) {
  const std::vector<double> values = {1, 2, 2, 7, 2, 7, 1, 2};
  const std::vector<double> levels = {0, 0.3, 0.3, 0.9, 0.3, 0.9, -0.0, 0.3};
  const std::vector<double> lower = {1, 2, 4, 9, 9, 2, 1, 4};
  const std::vector<double> upper = {2, 4, 5, 11, 11, 4, 2, 5};
  const std::vector<double> masses = {0.1, 0.7, 0, 0.3, 0.3, 0.7, 0.1, 0};
  const auto rows = [](const std::vector<double>& list) { return ArrayView(list.data(), 2, 4); };
  const Hasher hasher(wasserstein(2), Device::cpu());
  for (const Batch& batch : {Batch(Quantiles(rows(values), rows(levels))),
                             Batch(Histograms(rows(masses), rows(lower), rows(upper)))}) {
    EXPECT_SAME_BITS(hasher.embed(batch.slice(0, 1)), hasher.embed(batch.slice(1, 1)));
  }
}

TEST(Forms, ACentreKeepsSmallDifferencesOfLargeValues) {
  const std::vector<double> parameters = {1.7e9, 0.01, 1.7e9 + 0.02, 0.01};
  const std::vector<double> masses = {1, 0, 0, 0, 0, 1};
  const std::vector<double> edges = {1.7e9, 1.7e9 + 0.01, 1.7e9 + 0.02, 1.7e9 + 0.03};
  for (const Batch& batch : {Batch(Parameters(Model::normal, {parameters.data(), 2, 2})),
                             Batch(Histograms({masses.data(), 2, 3}, edges))}) {
    for (const char* embedding : {"cells", "sobol", "chebyshev"}) {
      const Array x = Hasher(fit(grid_spec("w2", embedding, 64), batch), Device::cpu()).embed(batch);
      double sum = 0;
      for (int i = 0; i < 64; ++i) sum += std::pow(x.row<float>(0)[i] - x.row<float>(1)[i], 2);
      EXPECT_NEAR(std::sqrt(sum), 0.02, 1e-4) << embedding;
    }
  }
}

double wave(std::int64_t item, Point point, std::size_t axes) {
  return std::sin((1 + 2 * static_cast<double>(item)) * (point[0] + (axes > 1 ? point[1] / 2 : 0)));
}

TEST(Doubling, CodesDoNotDependOnTheLargestDegree) {
  for (const int axes : {1, 2}) {
    const auto [small, large] = axes == 1 ? std::array{65, 513} : std::array{33 * 33, 65 * 65};
    const auto codes = [axes](std::int64_t dim) {
      Spec spec = grid_spec("l2", "chebyshev", dim, std::vector<Interval>(axes, {0, 2}));
      spec.tolerance = 1e-5;
      spec.width = 1e-4;
      return hash_functions(Hasher(spec, Device::cpu()), axes == 1 ? 12 : 5,
                            [&](std::int64_t item, Point point) { return wave(item, point, axes); });
    };
    EXPECT_SAME_BITS(codes(small), codes(large));
  }
}

TEST(Doubling, EachFunctionStopsAtItsOwnDegree) {
  Spec spec = grid_spec("l2", "chebyshev", 129, {{0, 1}});
  spec.tolerance = 1e-5;
  const std::vector<double> waves = {1, 0.5, 0, 1, 3, 0, 1, 9, 0, 1, 40, 0};
  Matrix x = embed_all(Hasher(spec, Device::cpu()), Parameters(Model::sinusoid, {waves.data(), 4, 3}), 4);
  for (const auto& [row, degree] : {std::pair{0, 16}, {1, 32}, {2, 64}}) {
    int last = 128;
    while (x.at<float>(row, last) == 0) --last;
    EXPECT_THAT(last, testing::AllOf(testing::Gt(degree / 2), testing::Le(degree)));
  }
  EXPECT_EQ(x.at<float>(3, 129), static_cast<float>(RowStatus::not_converged));
}

TEST(Doubling, ACoefficientKeepsItsCoordinateAtEveryDegree) {
  // x times the second Legendre polynomial of y, with norm 1, has the degrees (1, 2): second in shell 2.
  for (const std::int64_t side : {3, 4, 9}) {
    const Hasher hasher(grid_spec("l2", "chebyshev", side * side, {{-1, 1}, {-1, 1}}), Device::cpu());
    const auto* grid = static_cast<const double*>(hasher.grid().data);
    std::vector<double> values(side * side);
    for (std::int64_t i = 0; i < side * side; ++i) {
      values[i] = std::sqrt(15.0) / 4 * grid[2 * i] * (3 * grid[2 * i + 1] * grid[2 * i + 1] - 1);
    }
    const Array x = hasher.embed(GridValues(values.data(), 1, side * side));
    for (std::int64_t i = 0; i < side * side; ++i) EXPECT_NEAR(x.data<float>()[i], i == 5 ? 1 : 0, 1e-6) << i;
  }
}

TEST(Callables, AreHashedInChunksThatKeepTheirRowNumbers) {
  const Hasher hasher(grid_spec("l2", "sobol", 1 << 19, {{0, 1}}), Device::cpu());
  const auto line = [](std::int64_t item, double x) {
    return item == 9 && x > 0.5 ? NAN : static_cast<double>(item) * x;
  };
  const std::vector<double> coefficients = {0, 8};
  Spec few = hasher.spec();
  few.hashes = 1;
  const Hasher quick(few, Device::cpu());
  EXPECT_EQ(agreement(hash_functions(quick, 9, line), 8,
                      quick.hash(Parameters(Model::polynomial, {coefficients.data(), 1, 2})), 0),
            1);
  EXPECT_ERROR(hash_functions(quick, 10, line), RowError,
               "row 9: a value is NaN or infinite (nan at point 1 of the grid, x = 0.5");
}

}  // namespace
}  // namespace flsh::test
