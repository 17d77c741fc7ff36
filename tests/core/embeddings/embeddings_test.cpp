#include <set>

#include "support/expect.hpp"
#include "support/forms.hpp"

namespace flsh::test {
namespace {

TEST(Embeddings, DefaultsFollowTheMetricAndTheDomain) {
  const auto chosen = [](const Spec& wanted) {
    const Spec spec = resolve(wanted);
    return spec.embedding + " " + std::to_string(spec.dim);
  };
  EXPECT_EQ(chosen(grid_spec("l1", "", 0, {{0, 2}})), "cells 64");
  EXPECT_EQ(chosen(grid_spec("cosine", "", 0, {{0, 2}, {0, 1}})), "sobol 64");
  EXPECT_EQ(chosen(grid_spec("l2", "chebyshev", 0, std::vector<Interval>(4))), "chebyshev 81");
  EXPECT_EQ(chosen(sliced_wasserstein(1)), "slices 256");
  EXPECT_EQ(resolve(grid_spec("w2", "sobol", 0)).domain[0].upper, 0.999);
}

TEST(Embeddings, EverySpecSurvivesJsonAndHasItsOwnFingerprint) {
  std::set<std::string> fingerprints;
  for (const Spec& spec : form_specs()) {
    EXPECT_EQ(to_json(spec_from_json(to_json(spec))), to_json(spec));
    fingerprints.insert(fingerprint(spec));
  }
  EXPECT_EQ(fingerprints.size(), form_specs().size());
  EXPECT_ERROR(require_same(grid_spec("l2", "", 0, {{0, 1}}), grid_spec("l2", "", 0, {{0, 2}})), SpecMismatch,
               "domain");
}

TEST(Embeddings, FieldsOutOfRangeOrOfNoUseAreRefused) {
  EXPECT_ERROR(resolve(grid_spec("l1", "chebyshev", 0)), UsageError, "choose from: identity, cells, sobol");
  EXPECT_ERROR(resolve(grid_spec("w2", "cells", 0, {{0, 1}})), UsageError, "no use for a domain");
  EXPECT_ERROR(resolve(grid_spec("w2", "sobol", 0, {{0, 1}})), UsageError, "levels");
  EXPECT_ERROR(resolve(grid_spec("l2", "cells", 0, {{0, 1}, {0, 1}})), UsageError, "at most 1 intervals");
  EXPECT_ERROR(resolve(grid_spec("l2", "sobol", 0, {{1, 1}})), UsageError, "must rise");
  EXPECT_ERROR(resolve(grid_spec("l2", "sobol", 0, {{-1e308, 1e308}})), UsageError, "volume");
  EXPECT_ERROR(resolve(grid_spec("l2", "sobol", 1 << 20, std::vector<Interval>(3))), UsageError,
               "dim must be from");
  EXPECT_ERROR(resolve(grid_spec("l2", "chebyshev", 60, std::vector<Interval>(2))), UsageError,
               "64 would do");
  EXPECT_ERROR(resolve(grid_spec("l2", "nodes", 0)), UsageError, "a weight for each node");
  EXPECT_ERROR(resolve(grid_spec("sliced-w2", "", 70)), UsageError, "80 would do");
  Spec spec = grid_spec("l2", "chebyshev", 64);
  spec.tolerance = 1e-4;
  EXPECT_ERROR(resolve(spec), UsageError, "65 would do");
  spec.tolerance = 1e-9;
  EXPECT_ERROR(resolve(spec), UsageError, "float32");
  spec.embedding = "sobol";
  EXPECT_ERROR(resolve(spec), UsageError, "no use for a tolerance");
}

TEST(Embeddings, ABatchOfAnotherFormIsToldTheWayOut) {
  const std::vector<double> x = {1, 2, 3, 4, 5, 6};
  const std::vector<std::int64_t> offsets = {0, 2};
  const ArrayView matrix(x.data(), 2, 3);
  const auto embed = [](const Spec& spec, const Batch& batch) { Hasher(spec, Device::cpu()).embed(batch); };
  EXPECT_ERROR(embed(wasserstein(2), Points(matrix, offsets)), UsageError, "sliced-w2");
  EXPECT_ERROR(embed(lp(2), Curves(matrix, matrix)), UsageError, "with a domain");
  EXPECT_ERROR(embed(wasserstein(2), Parameters(Model::sinusoid, matrix)), UsageError, "model sinusoid");
  EXPECT_ERROR(embed(grid_spec("l2", "sobol", 3), Parameters(Model::weibull, matrix)), UsageError,
               "distributions take w2");
  EXPECT_ERROR(embed(grid_spec("l2", "sobol", 3), Vectors(matrix)), UsageError, "with no domain");
  EXPECT_ERROR(embed(grid_spec("l2", "cells", 3), GridValues(matrix)), UsageError, "grid has 12 points");
  EXPECT_ERROR(Hasher(lp(2), Device::cpu()).grid(), UsageError, "give the spec a domain");
  EXPECT_ERROR(Hasher(wasserstein(2), Device::cpu()).grid(Memory::device), UsageError, "one GPU");
}

TEST(Embeddings, ArraysOfTheWrongShapeAreRefused) {
  const std::vector<double> x = {1, 2, 3, 4, 5, 6};
  const ArrayView matrix(x.data(), 2, 3);
  EXPECT_ERROR(Histograms(matrix, ArrayView(x.data(), 3)), UsageError, "one more in each row");
  EXPECT_ERROR(Quantiles(matrix, ArrayView(x.data(), 4)), UsageError, "4 x 1 levels");
  EXPECT_ERROR(Parameters(Model::normal, matrix), UsageError, "mean, standard deviation");
  EXPECT_ERROR(parse_model("gauss"), UsageError, "normal, lognormal");
  EXPECT_EQ(parse_model("student_t"), Model::student_t);
}

TEST(Embeddings, ACloudIsCentredOnItsMiddleWhicheverPointComesFirst) {
  const std::vector<double> points = {900, -70, 5, 20, 4, 21, 6, 19, 5, 20};
  const std::vector<std::int32_t> offsets = {0, 5};
  const Spec spec = fit(sliced_wasserstein(2), Points({points.data(), 5, 2}, offsets));
  EXPECT_EQ(spec.center.values(), (std::vector<double>{5, 20}));
}

TEST(Embeddings, TheSpanOfCurves) {
  const std::vector<double> abscissas = {3, 1, 2, 7, -2};
  const std::vector<std::int32_t> offsets = {0, 3, 5};
  const Curves curves(abscissas, abscissas, offsets);
  EXPECT_EQ(domain_of(curves).lower, -2);
  EXPECT_EQ(domain_of(curves.slice(0, 1)).upper, 3);
  EXPECT_ERROR(domain_of(curves.slice(0, 0)), DataError, "no domain");
}

}  // namespace
}  // namespace flsh::test
