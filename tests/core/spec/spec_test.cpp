#include <functional>
#include <set>

#include "support/data.hpp"
#include "support/expect.hpp"

namespace flsh::test {
namespace {

using Change = std::function<void(Spec&)>;

Spec changed(Spec spec, const Change& change) {
  change(spec);
  return spec;
}

TEST(Metric, NamesRoundTrip) {
  for (const char* name : {"w2", "w1", "w1.5", "l2", "l1", "l0.25", "l1.3", "cosine"})
    EXPECT_EQ(Metric(name).name(), name);
  EXPECT_EQ(Metric("l2.0"), Metric());
}

TEST(Metric, RefusesOtherNamesAndOrders) {
  for (const char* name : {"", "l", "w2x", "euclid", "cosine2", "l1e0"})
    EXPECT_ERROR(Metric{name}, UsageError, "unknown metric");
  EXPECT_ERROR(Metric{"l0.1"}, UsageError, "from 0.25 to 2");
  EXPECT_ERROR(Metric{"lnan"}, UsageError, "from 0.25 to 2");
  EXPECT_ERROR(wasserstein(0.5), UsageError, "from 1 to 2");
  EXPECT_ERROR(lp(3), UsageError, "l3");
  EXPECT_ERROR(Metric{"\x1b[2J"}, UsageError, "'\\x1b[2J'");
}

TEST(Spec, DefaultsFollowTheMetric) {
  const Spec samples = resolve(wasserstein());
  EXPECT_EQ(std::tie(samples.embedding, samples.family, samples.dim), std::make_tuple("cells", "floor", 64));
  const Spec vectors = resolve(changed(cosine(), [](Spec& s) { s.dim = 32; }));
  EXPECT_EQ(std::tie(vectors.embedding, vectors.family, vectors.dim), std::make_tuple("identity", "sign", 0));
}

TEST(Spec, RefusesWhatIsOutOfRange) {
  const std::vector<std::tuple<Spec, Change, const char*>> cases = {
      {lp(), [](Spec& s) { s.hashes = 0; }, "hashes must be"},
      {lp(), [](Spec& s) { s.hashes = std::int64_t{1} << 60; }, "hashes must be"},
      {lp(), [](Spec& s) { s.width = -1; }, "width must be"},
      {lp(), [](Spec& s) { s.width = NAN; }, "width must be"},
      {lp(), [](Spec& s) { s.key_size = 7; }, "does not divide 256"},
      {lp(), [](Spec& s) { s.center = INFINITY; }, "center must be finite"},
      {lp(), [](Spec& s) { s.family = "sign"; }, "choose from: floor"},
      {lp(), [](Spec& s) { s.embedding = "slices"; }, "choose from: identity"},
      {lp(), [](Spec& s) { s.format = 2; }, "upgrade flsh"},
      {cosine(), [](Spec& s) { s.width = 1; }, "sign codes have no width"},
      {cosine(), [](Spec& s) { s.key_size = 128; }, "from 1 to 64"},
      {wasserstein(), [](Spec& s) { s.dim = 4097; }, "dim must be"},
      {wasserstein(),
       [](Spec& s) {
         s.center = {1, 2};
       },
       "one number"},
      {wasserstein(), [](Spec& s) { s.dim = 4096, s.hashes = limits::hashes; }, "past the limit"},
  };
  for (const auto& test : cases) {
    EXPECT_ERROR(resolve(changed(std::get<0>(test), std::get<1>(test))), UsageError, std::get<2>(test));
  }
}

TEST(Spec, EachFieldChangesTheFingerprintAndIsNamed) {
  const Spec base = floor_spec("w2", 1.5);
  const std::vector<std::pair<const char*, Change>> changes = {
      {"metric", [](Spec& s) { s.metric = "w1"; }},
      {"dim", [](Spec& s) { s.dim = 32; }},
      {"transform", [](Spec& s) { s.transform = Transform::log; }},
      {"center", [](Spec& s) { s.center = 1e-300; }},
      {"hashes", [](Spec& s) { s.hashes = 128; }},
      {"width", [](Spec& s) { s.width = std::nextafter(1.5, 2); }},
      {"key_size", [](Spec& s) { s.key_size = 1; }},
      {"seed", [](Spec& s) { s.seed = ~std::uint64_t{0}; }},
  };
  std::set<std::string> prints = {fingerprint(base)};
  for (const auto& change : changes) {
    const Spec other = changed(base, change.second);
    EXPECT_TRUE(prints.insert(fingerprint(other)).second) << change.first;
    EXPECT_EQ(fingerprint(spec_from_json(to_json(other))), fingerprint(other)) << change.first;
    EXPECT_ERROR(require_same(base, other), SpecMismatch, std::string("differ in ") + change.first);
  }
}

TEST(Spec, DefaultsSpelledOutChangeNoFingerprint) {
  const Spec spelled =
      spec_from_json(R"({"seed": "42", "width": 2, "hashes": 256, "family": "floor", "key_size": 0,
    "center": -0.0, "transform": "none", "dim": 64, "embedding": "cells", "metric": "w2.0", "format": 1})");
  EXPECT_EQ(fingerprint(spelled), fingerprint(floor_spec("w2", 2)));
}

TEST(Spec, RealsSurviveJsonExactly) {
  Spec spec = floor_spec("l0.30000000000000004", 0.1 + 0.2);
  spec.center = Random(1).normals<double>(500, 1e9);
  const Spec read = spec_from_json(to_json(spec));
  EXPECT_EQ(read.center.values(), spec.center.values());
  EXPECT_EQ(read.width, spec.width);
  EXPECT_EQ(read.metric, spec.metric);
}

TEST(Spec, JsonThatIsNotASpecIsRefused) {
  const std::string head = R"({"format": 1, "metric": "l2", "embedding": "identity", "family": "floor", )";
  const std::vector<std::pair<std::string, const char*>> cases = {
      {"", "not valid JSON at line 1"},
      {"{\n  \"format\": 1,\n}", "line 3, column 1"},
      {"[1]", "JSON object"},
      {std::string(100'000, '['), "deeper than"},
      {R"({"format": 2, "novelty": 1})", "upgrade flsh"},
      {head + R"("hashes": 8})", "lacks the field 'seed'"},
      {head + R"("hashes": 8, "seed": 1})", "string of decimal digits"},
      {head + R"("hashes": 8, "seed": "18446744073709551616"})", "below 2^64"},
      {head + R"("hashes": 8.5, "seed": "1"})", "'hashes': must be a whole number"},
      {head + R"("hashes": 8, "seed": "1", "widht": 2})", "unknown field 'widht'"},
      {head + R"("hashes": 8, "seed": "1", "hashes": 9})", "'hashes' twice"},
      {head + R"("hashes": 8, "seed": "1", "width": 1e999})", "too large"},
      {head + R"("hashes": 8, "seed": "1", "width": -1})", "width must be"},
      {head + R"("hashes": 8, "seed": "1", "center": []})", "'center': must be a number"},
      {head + R"("hashes": 8, "seed": "1"})" + std::string(1, '\0') + "x", "not valid JSON"},
  };
  for (const auto& test : cases) EXPECT_ERROR(spec_from_json(test.first), DataError, test.second);
}

}  // namespace
}  // namespace flsh::test
