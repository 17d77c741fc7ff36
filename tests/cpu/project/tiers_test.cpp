// Codes are the same whichever tier makes them, so these tests ask the encoder which ones ran.

#include <map>
#include <string>

#include "cpu/project/tier_use.hpp"
#include "cpu/targets.hpp"
#include "support/data.hpp"
#include "support/expect.hpp"

namespace flsh::test {
namespace {

using Counts = std::map<std::string, std::int64_t>;

/// By the name of the tier. One that did nothing has no entry.
struct TierWork {
  Counts tiles;
  Counts rechecks;
};

/// Encodes `x` on the current instruction set, and expects the definition's codes.
TierWork encode_in_tiers(const Spec& given, const std::vector<float>& x, std::int64_t dim) {
  const Spec spec = resolve(given);
  const auto plan = (spec.family == "sign" ? cpu::plan_sign : cpu::plan_floor)(spec, dim, {});
  const auto encoder = plan->worker();
  const Matrix expected = reference_codes(spec, Vectors(x.data(), std::ssize(x) / dim, dim));
  Matrix codes(expected.type, expected.rows, expected.columns);
  const cpu::OutputRows out{reinterpret_cast<std::byte*>(codes.bytes.data()),
                            codes.columns * size_of(codes.type)};
  for (std::int64_t row = 0; row < codes.rows; row += cpu::kTileRows)
    encoder->encode({&x[row * dim], dim, std::min(cpu::kTileRows, codes.rows - row)}, out.from(row), {});
  EXPECT_SAME_BITS(codes, expected);

  TierWork work;
  for (const auto* use = &dynamic_cast<cpu::TieredEncoder&>(*encoder).fastest_tier(); use != nullptr;
       use = use->next) {
    if (use->tiles > 0) work.tiles[use->name] = use->tiles;
    if (use->rechecks > 0) work.rechecks[use->name] = use->rechecks;
  }
  return work;
}

/// Inside for_each_target(), Highway reports that one target alone.
bool has_int16() { return hwy::SupportedTargets() == HWY_AVX2; }
std::string fastest_tier() { return has_int16() ? "int16" : "float32"; }

std::vector<float> normal_tile(std::int64_t dim, double scale = 1) {
  return Random(1).normals<float>(cpu::kTileRows * dim, scale);
}

constexpr std::int64_t kTierDim = 64;
constexpr std::int64_t kTierRows = 5 * cpu::kTileRows + 1;

std::vector<Spec> headline_specs() { return {sign_spec(), floor_spec("l2", 4)}; }

TEST(Tiers, OrdinaryItemsBeginInTheFastestTier) {
  for (const Spec& spec : headline_specs()) {
    for_each_target([&] {
      const TierWork work = encode_in_tiers(spec, Random(1).normals<float>(kTierRows * kTierDim), kTierDim);
      EXPECT_EQ(work.tiles, (Counts{{fastest_tier(), 6}}));
      // There are 8 hashes in a strip, or more, and no tier is chosen if it would leave a fifth in doubt.
      for (const auto& [name, strips] : work.rechecks)
        EXPECT_LT(strips, kTierRows * spec.hashes / 8 / 5) << name;
    });
  }
}

TEST(Tiers, Int16TakesFrom16To512CoordinatesAndAtLeast25Hashes) {
  struct Shape {
    std::int64_t dim;
    std::int64_t hashes;
    bool suits_int16;
  };
  for (const Shape shape : {Shape{15, 64, false},
                            {16, 64, true},
                            {512, 64, true},
                            {513, 64, false},
                            {64, 24, false},
                            {64, 25, true}}) {
    SCOPED_TRACE(std::to_string(shape.dim) + " x " + std::to_string(shape.hashes));
    for_each_target([&] {
      EXPECT_EQ(encode_in_tiers(sign_spec(shape.hashes), normal_tile(shape.dim), shape.dim).tiles,
                (Counts{{shape.suits_int16 ? fastest_tier() : "float32", 1}}));
    });
  }
}

TEST(Tiers, ItemsFartherFromTheOriginBeginInMorePreciseTiers) {
  const Spec spec = floor_spec("l2", 4);
  for_each_target([&] {
    EXPECT_EQ(encode_in_tiers(spec, normal_tile(kTierDim, 15), kTierDim).tiles, (Counts{{"float32", 1}}));
    const TierWork farthest = encode_in_tiers(spec, normal_tile(kTierDim, 4000), kTierDim);
    EXPECT_EQ(farthest.tiles, (Counts{{"double", 1}}));
    EXPECT_EQ(farthest.rechecks, Counts{});
  });
}

TEST(Tiers, AnItemTooLargeForFloat32SendsOnlyItsOwnTileToDouble) {
  std::vector<float> x = Random(1).normals<float>(kTierRows * kTierDim);
  x[cpu::kTileRows * kTierDim] = 1e30F;
  for (const Spec& spec : headline_specs()) {
    for_each_target([&] {
      EXPECT_EQ(encode_in_tiers(spec, x, kTierDim).tiles, (Counts{{fastest_tier(), 5}, {"double", 1}}));
    });
  }
}

TEST(Tiers, ACodeOnABoundaryPassesThroughEveryTierToDouble) {
  for (const Spec& spec : headline_specs()) {
    const std::vector<float> x = boundary_rows(spec, kTierRows, kTierDim);
    for_each_target([&] {
      TierWork work = encode_in_tiers(spec, x, kTierDim);
      EXPECT_EQ(work.tiles, (Counts{{fastest_tier(), 6}}));
      EXPECT_GE(work.rechecks["double"], kTierRows);
      EXPECT_EQ(work.rechecks["float32"] >= kTierRows, has_int16());
    });
  }
}

TEST(Tiers, ACodeNearABoundaryIsSettledInFloat32) {
  // At this shape the bound of a sum is about 0.01 in int16, and 0.0003 in float32.
  constexpr double kDistance = 0.002;
  for (const Spec& spec : headline_specs()) {
    const std::vector<float> weights = reference_weights(spec, kTierDim);
    std::vector<float> x = boundary_rows(spec, kTierRows, kTierDim);
    for (std::int64_t row = 0; row < kTierRows; ++row) {
      // A step along the hash's weights, whose squared norm is about the dimension.
      for (std::int64_t k = 0; k < kTierDim; ++k)
        x[row * kTierDim + k] +=
            static_cast<float>(kDistance / kTierDim * weights[k * spec.hashes + row % spec.hashes]);
    }
    for_each_target([&] {
      TierWork work = encode_in_tiers(spec, x, kTierDim);
      EXPECT_EQ(work.rechecks["float32"] >= kTierRows, has_int16());
      // By chance, a few of the other hashes lie nearer to a boundary.
      EXPECT_LT(work.rechecks["double"], kTierRows / 5);
    });
  }
}

}  // namespace
}  // namespace flsh::test
