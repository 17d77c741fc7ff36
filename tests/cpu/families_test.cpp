#include "support/families.hpp"

#include "cpu/backend.hpp"
#include "cpu/targets.hpp"
#include "support/expect.hpp"

namespace flsh::test {
namespace {

class CpuFamily : public testing::TestWithParam<const char*> {};

TEST_P(CpuFamily, EqualsTheDefinitionOnEveryTarget) {
  for (const FamilyCases::Case& hard : FamilyCases(GetParam())) {
    SCOPED_TRACE(to_json(hard.spec).substr(0, 400));
    const Matrix expected = reference_family_codes(hard.spec, hard.batch);
    for_each_target([&] {
      Matrix codes(expected.type, expected.rows, expected.columns, 0xee);
      Hasher(hard.spec, Device::cpu(2)).hash(hard.batch, codes.view(), Status());
      EXPECT_SAME_BITS(codes, expected);
    });
  }
}

INSTANTIATE_TEST_SUITE_P(Each, CpuFamily, testing::ValuesIn(kFamilies), kNameOfFamily);

TEST(CpuClustering, WithoutTheRecheckRowsNearATieComeOutWrong) {
  std::int64_t wrong = 0;
  for (const FamilyCases::Case& hard : FamilyCases("clustering")) {
    if (hard.batch.form() != Form::vectors) continue;
    const Batch halfway = hard.batch.slice(60, 90);
    const Matrix expected = reference_family_codes(hard.spec, halfway);
    Matrix codes(expected.type, expected.rows, expected.columns);
    cpu::make_backend(resolve(hard.spec), {1, false})
        ->run({halfway, halfway.values().columns, core::Product::codes, codes.view(), {}, nullptr});
    wrong += count_differences(codes, expected);
  }
  EXPECT_GT(wrong, 20);
}

}  // namespace
}  // namespace flsh::test
