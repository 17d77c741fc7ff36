// Values that code format 1 gives for ever. They come from an independent NumPy implementation.

#include <gmock/gmock.h>

#include "support/data.hpp"
#include "support/reference.hpp"

namespace flsh::test {
namespace {

using ::testing::ElementsAreArray;

const std::vector<double> kGoldenVectors = {
    1, 0.5, 1, 1, 0.5, 1, 0, 0, 0.5, -0.5, -3.25, 0.001, 40, 0, 7, 0, 0, 0, 0, 0, 3000000000.0, 0, 0, 0, -1};

Matrix golden_codes(const Spec& spec) {
  return Hasher(spec, Device::cpu()).hash(Vectors(kGoldenVectors.data(), 5, 5));
}

TEST(Golden, Weights) {
  struct Case {
    std::uint64_t seed;
    double p;
    std::vector<float> weights;
  };
  const std::vector<Case> cases = {
      {0U, 2, {-0.2443377F, 0.12461421F, -1.9455174F, 0.8515999F, 0.9409438F, -0.05626734F}},
      {0U, 1, {-0.3282348F, 0.05244714F, -12.741831F, 11.437907F, 1.2973304F, -0.09756901F}},
      {0U, 1.5, {-0.3209978F, 0.11118177F, -5.8965425F, 3.195067F, 1.2571455F, -0.08048034F}},
      {0U, 0.5, {-0.56280035F, 0.009277561F, -42.762203F, 179.70844F, 1.5055969F, -0.29198837F}},
      {42U, 2, {0.79450804F, -1.7083762F, -0.41235685F, 1.153017F, -1.9487801F, 0.14232323F}},
      {42U, 1, {0.37056175F, -31.634241F, -0.33043832F, 25.90529F, -2.332957F, 0.19762F}},
      {42U, 1.5, {0.7336434F, -9.378886F, -0.45602992F, 6.371192F, -2.5477304F, 0.18903689F}},
      {42U, 0.5, {0.07558656F, -342.71332F, -0.20147535F, 504.40826F, -1.3172282F, 0.37378523F}},
      {4294967296U, 2, {1.7902113F, -0.01973867F, 0.19159912F, 0.6219528F, 0.50064695F, -0.591653F}},
      {4294967296U, 1, {38.21476F, -0.0070910356F, 0.38099483F, 1.3816996F, 0.6105616F, -2.318736F}},
      {4294967296U, 1.5, {10.900766F, -0.01670564F, 0.28688446F, 0.9756762F, 0.6372888F, -1.1480395F}},
      {4294967296U, 0.5, {455.51746F, -0.00091512885F, 1.4077896F, 3.998041F, 0.77503973F, -14.103518F}},
      {18446744073709551615U,
       2,
       {-0.15899993F, 0.721364F, 0.5603361F, -0.9379255F, -1.434763F, -0.79137397F}},
      {18446744073709551615U,
       1,
       {-0.16540608F, 0.5228705F, 0.72162527F, -3.0276122F, -2.3142562F, -0.7559285F}},
      {18446744073709551615U,
       1.5,
       {-0.19180736F, 0.7717937F, 0.7267701F, -1.743659F, -2.0705957F, -0.92933905F}},
      {18446744073709551615U,
       0.5,
       {-0.1766035F, 0.24344006F, 0.9705323F, -9.894177F, -2.3883035F, -0.55021375F}},
  };
  for (const Case& golden : cases) {
    Spec spec = lp(golden.p);
    spec.seed = golden.seed;
    spec.hashes = 3;
    EXPECT_EQ(reference_weights(spec, 2), golden.weights) << golden.seed << " " << golden.p;
  }
}

TEST(Golden, Offsets) {
  const std::vector<std::pair<std::uint64_t, std::vector<double>>> cases = {
      {0U, {0.17893146841678098, 0.8705624196582905, 0.5950188711851098}},
      {42U, {0.12603157865672154, 0.3018352183892129, 0.7592121365133516}},
      {4294967296U, {0.5886611072714999, 0.6011393503347083, 0.1237713556378991}},
      {18446744073709551615U, {0.23717241482888018, 0.5992893700815619, 0.006770099106990668}},
  };
  for (const auto& [seed, offsets] : cases) {
    Spec spec;
    spec.seed = seed;
    for (int hash = 0; hash < 3; ++hash) EXPECT_EQ(reference_offset(spec, hash), offsets[hash]) << seed;
  }
}

TEST(Golden, FloorCodes) {
  const std::vector<std::pair<const char*, std::vector<std::vector<std::int32_t>>>> cases = {
      {"l2",
       {{5, -9, -3, -5, -4, 0, 9, -1},
        {3, -7, -1, -1, -5, 2, 2, -2},
        {52, -45, 52, -61, 48, -34, 193, -88},
        {0, 0, 0, 0, 0, 0, 0, 0},
        {472080945, -1660322427, 1820826178, -498473163, 889094717, -399513108, 2004836440, 2006436110}}},
      {"l1",
       {{31, 24, -15, -20, -4, -3, 22, 1},
        {2, -163, -2, -16, -5, 3, 3, -2},
        {120, 1465, 11, -10, 95, -130, 344, -138},
        {0, 0, 0, 0, 0, 0, 0, 0},
        {-2071596803, -826885795, -1982629886, 117000487, 1661112434, -330709170, 1207744715, -1825598720}}},
      {"l1.5",
       {{11, -9, -8, -9, -5, -1, 14, -1},
        {3, -41, -2, -4, -6, 2, 2, -2},
        {86, 229, 49, -61, 71, -64, 306, -125},
        {0, 0, 0, 0, 0, 0, 0, 0},
        {106893181, -438742528, 1558787771, -2034428706, -1377350443, -446598661, -943237427, 1767929613}}},
      {"l0.5",
       {{512, 2445, -40, -206, 4, -37, 776, 6},
        {1, -3827, -3, -198, -4, 5, 11, -2},
        {245, 46073, -112, 576, 333, -1448, 231, -144},
        {0, 0, 0, 0, 0, 0, 0, 0},
        {453519345, 1009421279, -1208852088, 196332997, -337250231, -226265288, 486759766, -1111414347}}},
  };
  for (const auto& [metric, rows] : cases) {
    Matrix codes = golden_codes(floor_spec(metric, 0.5, 8));
    for (int row = 0; row < 5; ++row)
      EXPECT_THAT(rows[row], ElementsAreArray(&codes.at<std::int32_t>(row, 0), 8)) << metric;
  }
}

TEST(Golden, SignCodes) {
  const std::vector<std::uint8_t> bytes = {65, 86, 10, 97, 141, 3, 85, 82, 14, 255, 255, 15, 65, 25, 5};
  EXPECT_EQ(golden_codes(sign_spec(20)).values<std::uint8_t>(), bytes);
}

TEST(Golden, FloorKeys) {
  const std::vector<std::uint64_t> keys = {3391689382662287896U,
                                           3119015120453458256U,
                                           4588696713180301334U,
                                           9005998098996829301U,
                                           9425952248426878892U,
                                           4600408274397214373U,
                                           0U,
                                           0U,
                                           9002663321071631405U,
                                           9373694390308732071U};
  EXPECT_EQ(golden_codes(floor_spec("l2", 0.5, 8, 4)).values<std::uint64_t>(), keys);
}

TEST(Golden, SampleEmbeddings) {
  const std::vector<double> values = {3, 1, 2, 5, -7, 0, 0, 2.5, 11, 40, 3};
  const std::vector<std::int32_t> offsets = {0, 3, 4, 11};
  const std::vector<std::pair<double, std::vector<float>>> cases = {
      {2,
       {0.32173845F, 0.89435893F, 1.6243212F, 0.9652153F, 1.6086922F, 3.1483502F, 3.1483502F, 1.6086922F,
        -2.2521691F, -0.15376179F, 5.959045F, 12.869537F}},
      {1,
       {0.103515625F, 0.56315106F, 1.0227865F, 0.31054688F, 0.5175781F, 1.9824219F, 1.9824219F, 0.5175781F,
        -0.7246094F, -0.0968192F, 3.752232F, 4.140625F}},
  };
  for (const auto& [p, embeddings] : cases) {
    Spec spec = wasserstein(p);
    spec.dim = 4;
    EXPECT_EQ(Matrix(Hasher(spec, Device::cpu()).embed(Samples(values, offsets))).values<float>(), embeddings)
        << p;
  }
}

}  // namespace
}  // namespace flsh::test
