#include "support/families.hpp"

#include <numbers>
#include <numeric>

#include "support/data.hpp"
#include "support/expect.hpp"
#include "support/numbers.hpp"

namespace flsh::test {
namespace {

double share_agreeing(const Spec& spec, const Batch& a, const Batch& b) {
  const Hasher hasher(spec, Device::cpu(1));
  return agreement(hasher.hash(a), 0, hasher.hash(b), 0);
}

/// Within 4 standard deviations of the binomial.
void expect_rate(const Spec& spec, const Batch& a, const Batch& b, double chance) {
  EXPECT_NEAR(share_agreeing(spec, a, b), chance,
              4 * std::sqrt(chance * (1 - chance) / static_cast<double>(spec.hashes)))
      << to_json(spec);
}

constexpr int kVarianceSeeds = 400;
/// 4 standard deviations of a variance from that many.
const double kVarianceSlack = 4 * std::sqrt(2.0 / kVarianceSeeds);

/// The mean square error of the share that agrees, over seeds, in units of the binomial's.
double relative_variance(Spec spec, const Batch& a, const Batch& b, double chance) {
  double sum = 0;
  for (spec.seed = 0; spec.seed < kVarianceSeeds; ++spec.seed)
    sum += std::pow(share_agreeing(spec, a, b) - chance, 2);
  return sum / kVarianceSeeds / (chance * (1 - chance) / static_cast<double>(spec.hashes));
}

/// Two unit vectors at an angle, in a random plane.
std::array<Numbers, 2> at_angle(double angle, std::int64_t dim, Random& random) {
  std::array pair = {random.normals<double>(dim), random.normals<double>(dim)};
  auto& [a, b] = pair;
  const auto dot = [](const Numbers& x, const Numbers& y) {
    return std::inner_product(x.begin(), x.end(), y.begin(), 0.0);
  };
  const auto mix = [](Numbers& x, double own, const Numbers& y, double other) {
    for (std::size_t k = 0; k < x.size(); ++k) x[k] = own * x[k] + other * y[k];
  };
  mix(a, 1 / std::sqrt(dot(a, a)), a, 0);
  mix(b, 1, a, -dot(a, b));
  mix(b, std::sin(angle) / std::sqrt(dot(b, b)), a, std::cos(angle));
  return pair;
}

TEST(Families, MinHashAgreesAsOftenAsSetsOverlap) {
  std::vector<std::uint64_t> integers(300'000);
  std::iota(integers.begin(), integers.end(), 0);
  for (const char* permutation : {"mixer", "mod-prime"}) {
    for (const std::int64_t size : {30, 150'000}) {
      Spec spec = family_spec("jaccard", "minhash", size == 30 ? 20'000 : 1024);
      spec.permutation = permutation;
      const Sets a(integers.data(), 1, size);
      for (const std::int64_t shift : {size / 10, size / 2}) {
        const Sets b(integers.data() + shift, 1, size);
        const double overlap = static_cast<double>(size - shift) / static_cast<double>(size + shift);
        EXPECT_DOUBLE_EQ(collision_probability("jaccard", distance(spec, a, 0, b, 0)), overlap);
        expect_rate(spec, a, b, overlap);
      }
      if (size != 30) continue;
      EXPECT_EQ(share_agreeing(spec, a, Sets(integers.data() + size, 1, size)), 0);
      spec.hashes = 128;
      EXPECT_NEAR(relative_variance(spec, a, Sets(integers.data() + 10, 1, size), 0.5), 1, kVarianceSlack);
    }
  }
}

TEST(Families, ASetIsItsDistinctTokensInAnyTypeAndOrder) {
  const std::vector<std::int32_t> repeated = {5, -1, 5, 9, -1};
  const std::vector<std::uint64_t> plain = {9, 5, UINT64_MAX};
  EXPECT_EQ(share_agreeing(jaccard(), Sets(repeated.data(), 1, 5), Sets(plain.data(), 1, 3)), 1);
  EXPECT_DOUBLE_EQ(distance(jaccard(), Sets(repeated.data(), 1, 5), 0, Sets(plain.data(), 1, 2), 0), 1.0 / 3);
}

TEST(Families, SampledBitsAgreeAsOftenAsTheVectorsDo) {
  Spec spec = family_spec("hamming", "bit-sampling", 40'000);
  spec.dim = 21;
  const std::vector<std::uint8_t> bytes = {0x00, 0xff, 0x0f, 0x03, 0x7f, 0xfe};
  const Bits a(bytes.data(), 1, 3);
  const Bits b(bytes.data() + 3, 1, 3);
  EXPECT_EQ(distance(spec, a, 0, b, 0), 5);
  EXPECT_DOUBLE_EQ(collision_probability("hamming", 5, 21), 16.0 / 21);
  expect_rate(spec, a, b, 16.0 / 21);
  const DistanceEstimate estimate = estimate_distance(spec, share_agreeing(spec, a, b), 0.9999);
  EXPECT_TRUE(estimate.lower < 5 && 5 < estimate.upper && estimate.upper < 5.5);
}

TEST(Families, SuperBitAndSparseCodesAgreeAsSignCodesDo) {
  Random random(3);
  for (const double share : {0.1, 0.35, 0.8}) {
    const auto [a, b] = at_angle(share * std::numbers::pi, 100, random);
    for (const char* family : {"super-bit", "sparse"})
      expect_rate(family_spec("cosine", family, 8000), Vectors(row_of(a)), Vectors(row_of(b)), 1 - share);
  }
}

TEST(Families, SuperBitVariesLessThanSignCodes) {
  Random random(4);
  const auto [a, b] = at_angle(std::numbers::pi / 2, 32, random);
  const auto variance = [x = Vectors(row_of(a)), y = Vectors(row_of(b))](const char* family) {
    return relative_variance(family_spec("cosine", family, 32), x, y, 0.5);
  };
  EXPECT_NEAR(variance("sign"), 1, kVarianceSlack);
  EXPECT_LT(variance("super-bit"), 1 - kVarianceSlack);
}

TEST(Families, CrossPolytopeCodesAgreeAsUnderATrueRotation) {
  constexpr int kDim = 32;
  constexpr int kTrials = 10'000;
  Random random(8);
  for (const double angle : {0.3, 0.9}) {
    int agreeing = 0;
    for (int trial = 0; trial < kTrials; ++trial) {
      const auto [x, y] = at_angle(angle, kDim, random);
      const auto nearest_axis = [](const Numbers& z) {
        const auto top =
            std::max_element(z.begin(), z.end(), [](double p, double q) { return p * p < q * q; });
        return std::pair(top - z.begin(), *top < 0);
      };
      agreeing += nearest_axis(x) == nearest_axis(y) ? 1 : 0;
    }
    const auto [a, b] = at_angle(angle, kDim, random);
    EXPECT_NEAR(share_agreeing(family_spec("cosine", "cross-polytope", kTrials), Vectors(row_of(a)),
                               Vectors(row_of(b))),
                static_cast<double>(agreeing) / kTrials, 4 * std::sqrt(0.5 / kTrials));
  }
}

TEST(Families, AsymmetricCodesAgreeByTheInnerProduct) {
  Spec spec = family_spec("inner-product", "asymmetric", 20'000);
  spec.max_norm = 4;
  const Numbers query = {3, 0, -4};
  for (const Numbers& item : {Numbers{0.3, 0, -0.4}, {2, 2, -2}, {-1, 3, 2}, {0, 0, 0}}) {
    const double product = 3 * item[0] - 4 * item[2];
    const double chance = 1 - std::acos(product / 20) / std::numbers::pi;
    EXPECT_DOUBLE_EQ(distance(spec, Vectors(row_of(query)), 0, Vectors(row_of(item)), 0), -product);
    EXPECT_NEAR(collision_probability("inner-product", -product, 20), chance, 1e-12);
    expect_rate(spec, Vectors(row_of(query)).as_queries(), Vectors(row_of(item)), chance);
  }
}

TEST(Families, UnderKlCodesAgreeByTheMeanLogarithm) {
  Spec spec = family_spec("kl", "asymmetric", 20'000);
  spec.max_norm = 3;
  spec.center = -1.5;
  const Numbers p = {0.8, 0.2, 0};
  const Numbers counts = {10, 7, 3};
  const double mean_log = 0.8 * std::log(0.5) + 0.2 * std::log(0.35);
  EXPECT_NEAR(distance(spec, Vectors(row_of(p)), 0, Vectors(row_of(counts)), 0),
              0.8 * std::log(0.8) + 0.2 * std::log(0.2) - mean_log, 1e-15);
  expect_rate(spec, Vectors(row_of(p)).as_queries(), Vectors(row_of(counts)),
              1 - std::acos((mean_log + 1.5) / (3 * std::hypot(0.8, 0.2))) / std::numbers::pi);
}

TEST(Families, DistancesOfFunctionsMeetClosedForms) {
  Spec spec = kl();
  spec.domain = {{-12, 12}};
  spec.dim = 1024;
  const Hasher hasher(spec, Device::cpu(1));
  const Numbers p = values_on_grid(hasher, [](Point x) { return std::exp(-x[0] * x[0] / 2); });
  const Numbers q = values_on_grid(hasher, [](Point x) { return std::exp(-(x[0] - 1) * (x[0] - 1) / 8); });
  EXPECT_NEAR(distance(spec, GridValues(row_of(p)), 0, GridValues(row_of(q)), 0), std::log(2) + 0.25 - 0.5,
              1e-7);

  spec = inner_product();
  spec.domain = {{0, 2}};
  const Numbers line = {0, 1};
  const Numbers ends = {0, 2};
  const Numbers square = {1, 0, 3};
  const Numbers on_grid = values_on_grid(Hasher(spec, Device::cpu(1)), [](Point x) { return x[0]; });
  const Parameters polynomial(Model::polynomial, row_of(square));
  const Curves curve(row_of(ends), ends);
  for (const Batch& x :
       std::vector<Batch>{Parameters(Model::polynomial, row_of(line)), curve, GridValues(row_of(on_grid))}) {
    EXPECT_NEAR(distance(spec, x, 0, polynomial, 0), -14, 1e-7);
    EXPECT_NEAR(distance(spec, curve, 0, x, 0), -8.0 / 3, 1e-7);
  }
}

TEST(Families, LearnedCentroidsFindClustersAndSurviveTheirSpec) {
  constexpr std::int64_t kRows = 600;
  Random random(9);
  const Numbers centres = random.normals<double>(6L * 10, 5, 1e6);
  Numbers x = random.normals<double>(kRows * 10, 0.1);
  for (std::size_t i = 0; i < x.size(); ++i) x[i] += centres[i % centres.size()];
  const Vectors batch(x.data(), kRows, 10);
  Spec spec = family_spec("l2", "clustering", 2);
  EXPECT_EQ(resolve(spec).clusters, 0);
  EXPECT_EQ(fit(spec, batch).clusters, 16);
  spec.clusters = 6;
  const Spec fitted = fit(spec, batch);
  EXPECT_EQ(to_json(fit(spec, batch, {.threads = 1})), to_json(fitted));
  EXPECT_EQ(spec_from_json(to_json(fitted)).centroids, fitted.centroids);
  const Codes codes = Hasher(fitted, Device::cpu()).hash(batch);
  for (std::int64_t row = 0; row < kRows; ++row)
    EXPECT_EQ(agreement(codes, row, codes, 0), row % 6 == 0 ? 1 : 0);
}

TEST(Families, AFittedNormAdmitsEveryItem) {
  Numbers x = Random(10).normals<double>(5000L * 3);
  x[7777] = 1234;
  const Spec fitted = fit(inner_product(), Vectors(x.data(), 5000, 3));
  EXPECT_EQ(fitted.max_norm, 1300);
  x[7777] = 1400;
  const Hasher hasher(fitted, Device::cpu());
  EXPECT_ERROR(hasher.hash(Vectors(x.data(), 5000, 3)), RowError, "row 2592");
  EXPECT_ERROR(hasher.hash(Vectors(x.data(), 5000, 3)), RowError, "max_norm 1300");
  EXPECT_NO_THROW(hasher.hash(Vectors(x.data(), 5000, 3).as_queries()));
}

TEST(Families, BadRowsAreNamed) {
  const std::vector<std::int64_t> tokens = {0, 2, 2};
  EXPECT_ERROR(Hasher(jaccard(), Device::cpu()).hash(Sets(tokens, tokens)), RowError,
               "an empty set has no code");
  Spec spec = kl();
  spec.max_norm = 50;
  const Numbers with_zero = {1, 0, 2};
  const Numbers negative = {1, -0.5, 2};
  const Hasher hasher(spec, Device::cpu());
  EXPECT_ERROR(hasher.hash(Vectors(row_of(with_zero))), RowError, "smoothing");
  EXPECT_ERROR(hasher.hash(Vectors(row_of(negative)).as_queries()), RowError, "-0.5");
  EXPECT_ERROR(distance(spec, Vectors(row_of(with_zero)), 0, Vectors(row_of(with_zero)), 0), RowError,
               "smoothing");
  spec.smoothing = 1e-6;
  EXPECT_NO_THROW(Hasher(spec, Device::cpu()).hash(Vectors(row_of(with_zero))));
}

TEST(Families, SpecsThatDoNotSuitAreRefused) {
  EXPECT_ERROR(resolve(family_spec("cosine", "minhash", 8)), UsageError,
               "sign, super-bit, sparse, cross-polytope");
  EXPECT_ERROR(resolve(family_spec("l1", "clustering", 8)), UsageError, "choose from: floor");
  Spec spec = cosine();
  spec.density = 0.5;
  EXPECT_ERROR(resolve(spec), UsageError, "for the family sparse");
  spec = family_spec("l2", "clustering", 1);
  const Numbers x = {1, 2, 3};
  EXPECT_ERROR(Hasher(spec, Device::cpu()).hash(Vectors(row_of(x))), UsageError, "need centroids");
  spec.centroids = {0, 0, 1, 1};
  EXPECT_ERROR(resolve(spec), UsageError, "set clusters");
  spec.clusters = 2;
  EXPECT_ERROR(Hasher(spec, Device::cpu()).hash(Vectors(row_of(x))), UsageError, "3 coordinates");
  EXPECT_ERROR(estimate_distance(spec, 0.5), UsageError, "no formula");
  EXPECT_ERROR(Hasher(jaccard(), Device::cpu()).hash(Vectors(row_of(x))), UsageError, "takes sets");
}

TEST(Tokens, BadTextAndOffsetsAreRefused) {
  Spec spec = jaccard();
  spec.shingle = "words:2";
  std::vector<std::uint64_t> tokens;
  for (const char* text : {"ab \xff", "ab \xc0\x80", "ab \xed\xa0\x80", "ab \xe4\xb8"})
    EXPECT_ERROR(append_shingles(spec, text, tokens), DataError, "byte 3");
  append_shingles(spec, " \t", tokens);
  EXPECT_TRUE(tokens.empty());
  tokens.resize(2);
  const std::vector<std::int32_t> offsets = {0, 2, 4};
  hash_tokens("ab12", offsets, tokens.data());
  EXPECT_THAT(tokens, testing::ElementsAre(token("ab"), 12));
  const std::vector<std::int32_t> past_the_end = {0, 2, 5};
  EXPECT_ERROR(hash_tokens("ab12", past_the_end, tokens.data()), DataError, "string 1");
}

}  // namespace
}  // namespace flsh::test
