#include <cmath>

#include "support/expect.hpp"
#include "support/forms.hpp"

namespace flsh::test {
namespace {

using List = std::vector<double>;

ArrayView one_row(const List& list) { return {list.data(), 1, std::ssize(list)}; }

void expect_fault(const Spec& spec, const Batch& batch, RowStatus status, const std::string& text) {
  EXPECT_THAT([&] { Hasher(spec, Device::cpu()).embed(batch); },
              testing::Throws<RowError>(
                  testing::AllOf(testing::Property(&RowError::status, status),
                                 testing::Property(&RowError::reason, testing::HasSubstr(text)))));
}

Spec in_logs(Spec spec) {
  spec.transform = Transform::log;
  return spec;
}

TEST(Explain, QuantileTables) {
  const Spec spec = wasserstein(2);
  const List values = {5, 3, 4};
  expect_fault(spec, Quantiles(one_row(values), one_row({0.5, 0.1, 0.9})), RowStatus::crossing_quantiles,
               "5 at level 0.5, and 4 at level 0.9");
  expect_fault(spec, Quantiles(one_row(values), one_row({0.9, 0.1, 0.1})), RowStatus::repeated_position,
               "at level 0.1");
  expect_fault(spec, Quantiles(one_row(values), one_row({90, 10, 50})), RowStatus::bad_position,
               "5 at level 90");
}

TEST(Explain, Histograms) {
  const Spec spec = wasserstein(1);
  const List masses = {2, 3};
  expect_fault(spec, Histograms(one_row(masses), one_row({4, 0}), one_row({9, 5})),
               RowStatus::overlapping_bins,
               "mass 3 in the bin from 0 to 5, and mass 2 in the bin from 4 to 9");
  expect_fault(spec, Histograms(one_row(masses), one_row({0, 2, 1})), RowStatus::bad_position, "from 2 to 1");
  expect_fault(spec, Histograms(one_row(masses), one_row({0, 2, INFINITY})), RowStatus::not_finite,
               "from 2 to inf");
  expect_fault(spec, Histograms(one_row({2, -3}), one_row({0, 1, 2})), RowStatus::bad_weight, "mass -3");
  expect_fault(spec, Histograms(one_row({0, 0}), one_row({0, 1, 2})), RowStatus::zero_weight, "zero");
  expect_fault(in_logs(spec), Histograms(one_row(masses), one_row({0, 1, 2})), RowStatus::not_positive,
               "from 0 to 1");
}

TEST(Explain, Curves) {
  const Spec spec = grid_spec("l2", "", 0, {{0, 10}});
  const List values = {5, 3, 4};
  expect_fault(spec, Curves(one_row(values), one_row({9, 0, 4})), RowStatus::short_curve,
               "from 0 to 9, and the domain from 0 to 10");
  expect_fault(spec, Curves(one_row(values), one_row({10, 0, 10})), RowStatus::repeated_position,
               "at x = 10");
  expect_fault(spec, Curves(one_row({5, NAN, 4}), one_row({0, 2, 10})), RowStatus::not_finite,
               "nan at x = 2");
}

TEST(Explain, Models) {
  const Spec spec = wasserstein(2);
  expect_fault(spec, Parameters(Model::normal, one_row({3, -1})), RowStatus::bad_parameter,
               "normal with parameters 3, -1");
  expect_fault(spec, Parameters(Model::uniform, one_row({3, 2})), RowStatus::bad_parameter,
               "uniform with parameters 3, 2");
  expect_fault(spec, Parameters(Model::student_t, one_row({2})), RowStatus::infinite_moment,
               "student-t with parameters 2");
  expect_fault(spec, Parameters(Model::lognormal, one_row({0, 30})), RowStatus::overflow, "lognormal");
  expect_fault(in_logs(spec), Parameters(Model::normal, one_row({9, 1})), RowStatus::not_positive, "normal");
}

TEST(Explain, Functions) {
  Spec spec = grid_spec("l2", "chebyshev", 3, {{2, 4}});
  expect_fault(spec, GridValues(one_row({1, 1, INFINITY})), RowStatus::not_finite,
               "inf at point 2 of the grid, x = 4");
  expect_fault(in_logs(spec), Parameters(Model::polynomial, one_row({3.5, -1})), RowStatus::not_positive,
               "-0.5 at point 2");
  spec.dim = 17;
  spec.tolerance = 1e-3;
  expect_fault(spec, Parameters(Model::sinusoid, one_row({1, 3.3, 0})), RowStatus::not_converged,
               "tolerance is 0.001, and dim 17");
}

TEST(Explain, VectorsSamplesAndPoints) {
  const List values = {1, 2, 3, NAN};
  const std::vector<std::int32_t> offsets = {0, 2};
  expect_fault(lp(2), Vectors(one_row(values)), RowStatus::not_finite, "coordinate 3");
  expect_fault(wasserstein(2), Samples(one_row(values)), RowStatus::not_finite, "sample 3");
  expect_fault(sliced_wasserstein(2), Points({values.data(), 2, 2}, offsets), RowStatus::not_finite,
               "point 1");
}

}  // namespace
}  // namespace flsh::test
