// Floating-point instructions. The simulator computes with the host's floating point, so the expected values
// come from integer arithmetic, or are written out.
#include <cuda_bf16.h>
#include <cuda_fp16.h>

#include <cfenv>
#include <cmath>
#include <limits>

#include "support.cuh"

namespace float_test {

using Exact = __int128;
enum Rounding { round_to_nearest, round_toward_zero, round_down, round_up };

/// Rounds an integer to the precision of T.
template <class T>
T rounded(Exact value, int rounding) {
  const bool negative = value < 0;
  Exact kept = negative ? -value : value;
  int dropped = 0;
  while (kept >> dropped >> std::numeric_limits<T>::digits != 0) ++dropped;
  const Exact unit = Exact{1} << dropped;
  const Exact rest = kept % unit;
  kept /= unit;
  if (rounding == round_to_nearest) kept += 2 * rest > unit || (2 * rest == unit && kept % 2 == 1);
  if (rounding == (negative ? round_down : round_up)) kept += rest != 0;
  return std::ldexp(static_cast<T>(static_cast<int64_t>(negative ? -kept : kept)), dropped);
}

/// The lowest bit of a scaled quotient or root records that it is inexact.
template <class T>
T rounded_quotient(Exact a, Exact b, int rounding) {
  const Exact dividend = (a < 0 ? -a : a) << 70;
  const Exact magnitude = dividend / (b < 0 ? -b : b) | (dividend % b != 0);
  return std::ldexp(rounded<T>((a < 0) != (b < 0) ? -magnitude : magnitude, rounding), -70);
}

template <class T>
T rounded_root(Exact a, int rounding) {
  const Exact square = (a < 0 ? -a : a) << 72;
  Exact root = 0;
  for (Exact bit = Exact{1} << 62; bit != 0; bit >>= 1) {
    if ((root + bit) * (root + bit) <= square) root += bit;
  }
  return std::ldexp(rounded<T>(root | (root * root != square), rounding), -36);
}

#define IN_EACH_MODE(name, ...) \
  name##_rn(__VA_ARGS__), name##_rz(__VA_ARGS__), name##_rd(__VA_ARGS__), name##_ru(__VA_ARGS__)

struct Arithmetic {
  __device__ Row<float, 20> operator()(Row<float, 3> in) const {
    const auto [a, b, c] = in.at;
    return {IN_EACH_MODE(__fadd, a, c), IN_EACH_MODE(__fmul, a, b), IN_EACH_MODE(__fmaf, a, b, c),
            IN_EACH_MODE(__fdiv, a, b), IN_EACH_MODE(__fsqrt, fabsf(a))};
  }
  __device__ Row<double, 20> operator()(Row<double, 3> in) const {
    const auto [a, b, c] = in.at;
    return {IN_EACH_MODE(__dadd, a, c), IN_EACH_MODE(__dmul, a, b), IN_EACH_MODE(__fma, a, b, c),
            IN_EACH_MODE(__ddiv, a, b), IN_EACH_MODE(__dsqrt, fabs(a))};
  }
};

template <class T>
void expect_correctly_rounded_arithmetic() {
  constexpr int kDigits = std::numeric_limits<T>::digits;
  std::mt19937_64 random(1);
  const auto draw = [&] {
    const auto magnitude = static_cast<int64_t>(random() >> (64 - kDigits) | uint64_t{1} << (kDigits - 3));
    return static_cast<T>(random() % 2 == 0 ? magnitude : -magnitude);
  };
  std::vector<Row<T, 3>> inputs(2000);
  for (auto& [at] : inputs) {
    at[0] = draw();
    at[1] = draw();
    // Small shifts make ties of sums; the negated product leaves only what an unfused fma would lose.
    at[2] = random() % 4 == 0 ? -(at[0] * at[1]) : std::ldexp(draw(), static_cast<int>(random() % kDigits));
  }
  const auto results = map_on_device<Arithmetic, Row<T, 20>>(inputs);
  for (size_t i = 0; i < inputs.size(); ++i) {
    const auto a = static_cast<Exact>(inputs[i].at[0]);
    const auto b = static_cast<Exact>(inputs[i].at[1]);
    const auto c = static_cast<Exact>(inputs[i].at[2]);
    for (int mode = round_to_nearest; mode <= round_up; ++mode) {
      const T expected[] = {rounded<T>(a + c, mode), rounded<T>(a * b, mode), rounded<T>(a * b + c, mode),
                            rounded_quotient<T>(a, b, mode), rounded_root<T>(a, mode)};
      for (int operation = 0; operation < 5; ++operation) {
        ASSERT_EQ(results[i].at[4 * operation + mode], expected[operation])
            << "input " << i << ", operation " << operation << ", mode " << mode;
      }
    }
  }
}

TEST(Float, SingleArithmeticRoundsCorrectlyInEachMode) { expect_correctly_rounded_arithmetic<float>(); }
TEST(Float, DoubleArithmeticRoundsCorrectlyInEachMode) { expect_correctly_rounded_arithmetic<double>(); }

TEST(Float, TheHostsRoundingModeDoesNotReachTheDevice) {
  const std::vector<Row<float, 3>> inputs{{1, 1, 0x1p-30F}};
  std::fesetround(FE_UPWARD);
  const float sum = map_on_device<Arithmetic, Row<float, 20>>(inputs)[0].at[round_to_nearest];
  const int mode_afterwards = std::fegetround();
  std::fesetround(FE_TONEAREST);
  EXPECT_EQ(sum, 1);
  EXPECT_EQ(mode_afterwards, FE_UPWARD);
}

struct ToFloat {
  using Result = Row<double, 28>;
  __device__ Result operator()(int64_t a) const {
    return {IN_EACH_MODE(__ll2float, a),
            IN_EACH_MODE(__ull2float, a),
            IN_EACH_MODE(__int2float, static_cast<int32_t>(a)),
            IN_EACH_MODE(__uint2float, static_cast<uint32_t>(a)),
            IN_EACH_MODE(__double2float, static_cast<double>(a >> 11)),
            IN_EACH_MODE(__ll2double, a),
            IN_EACH_MODE(__ull2double, a)};
  }
};

TEST(Float, ConversionsToFloatRoundCorrectlyInEachMode) {
  std::vector<int64_t> inputs = random_words<int64_t>(2000);
  for (size_t i = 0; i < inputs.size(); ++i) inputs[i] >>= i % 48;
  inputs.insert(inputs.end(), {0, -1, INT64_MIN, INT64_MAX, INT32_MIN, (1 << 24) + 1, (1 << 24) + 3});
  const auto results = map_on_device<ToFloat>(inputs);
  for (size_t i = 0; i < inputs.size(); ++i) {
    const int64_t a = inputs[i];
    for (int mode = round_to_nearest; mode <= round_up; ++mode) {
      const double expected[] = {rounded<float>(a, mode),
                                 rounded<float>(static_cast<uint64_t>(a), mode),
                                 rounded<float>(static_cast<int32_t>(a), mode),
                                 rounded<float>(static_cast<uint32_t>(a), mode),
                                 rounded<float>(a >> 11, mode),
                                 rounded<double>(a, mode),
                                 rounded<double>(static_cast<uint64_t>(a), mode)};
      for (int kind = 0; kind < 7; ++kind) {
        ASSERT_EQ(results[i].at[4 * kind + mode], expected[kind])
            << a << ", kind " << kind << ", mode " << mode;
      }
    }
  }
}

struct ToInteger {
  using Result = Row<int64_t, 12>;
  __device__ Result operator()(float a) const {
    return {IN_EACH_MODE(__float2int, a), IN_EACH_MODE(__float2uint, a), IN_EACH_MODE(__double2ll, a)};
  }
};

TEST(Float, ConversionsToIntegerRoundAndSaturate) {
  const auto expect = [](float a, const std::vector<int64_t>& expected) {
    const auto result = map_on_device<ToInteger>(std::vector{a})[0];
    EXPECT_EQ(std::vector(result.at, result.at + 12), expected) << a;
  };
  const auto each_mode = [](int64_t as_int, int64_t as_unsigned, int64_t as_long) {
    std::vector<int64_t> expected;
    for (const int64_t value : {as_int, as_unsigned, as_long}) expected.insert(expected.end(), 4, value);
    return expected;
  };
  expect(2.5F, {2, 2, 2, 3, 2, 2, 2, 3, 2, 2, 2, 3});
  expect(3.5F, {4, 3, 3, 4, 4, 3, 3, 4, 4, 3, 3, 4});
  expect(-2.75F, {-3, -2, -3, -2, 0, 0, 0, 0, -3, -2, -3, -2});
  expect(0x1p31F, each_mode(INT32_MAX, int64_t{1} << 31, int64_t{1} << 31));
  expect(0x1p63F, each_mode(INT32_MAX, UINT32_MAX, INT64_MAX));
  expect(-INFINITY, each_mode(INT32_MIN, 0, INT64_MIN));
  expect(NAN, each_mode(0, 0, INT64_MIN));
}

struct ToSixteenBits {
  using Result = Row<float, 8>;
  __device__ Result operator()(float a) const {
    return {IN_EACH_MODE(__float2half, a), IN_EACH_MODE(__float2bfloat16, a)};
  }
};

// On the host, NVIDIA's headers convert with integer arithmetic.
TEST(Float, HalfConversionsMatchNvidiasHostCode) {
  std::vector<float> inputs{0, 65504, 65520, -1e6F, 0x1p-25F, 0x1.8p-24F, 1 + 0x1p-11F, INFINITY};
  for (const uint32_t word : random_words<uint32_t>(2000)) {
    inputs.push_back(
        std::ldexp(static_cast<float>(static_cast<int32_t>(word)), static_cast<int>(word % 48) - 58));
  }
  const auto results = map_on_device<ToSixteenBits>(inputs);
  for (size_t i = 0; i < inputs.size(); ++i) {
    const float expected[] = {IN_EACH_MODE(__float2half, inputs[i]),
                              IN_EACH_MODE(__float2bfloat16, inputs[i])};
    for (int kind = 0; kind < 8; ++kind)
      ASSERT_EQ(results[i].at[kind], expected[kind]) << inputs[i] << ' ' << kind;
  }
}

struct Specials {
  using Result = Row<float, 7>;
  enum { minimum, maximum, product, flushed_product, saturated, less, not_greater_or_equal };
  __device__ Result operator()(Row<float, 2> in) const {
    const auto [a, b] = in.at;
    float flushed;
    asm("mul.ftz.f32 %0, %1, %2;" : "=f"(flushed) : "f"(a), "f"(b));
    return {fminf(a, b), fmaxf(a, b), a * b, flushed, __saturatef(a), a < b ? 1.0F : 0, a >= b ? 0 : 1.0F};
  }
};

TEST(Float, NanZeroAndSubnormalsFollowTheIsa) {
  const auto bits = [](float a, float b, int which) {
    return bits_as<uint32_t>(map_on_device<Specials>(std::vector<Row<float, 2>>{{a, b}})[0].at[which]);
  };
  constexpr uint32_t kOne = 0x3f800000;
  EXPECT_EQ(bits(NAN, 1, Specials::minimum), kOne);
  EXPECT_EQ(bits(1, NAN, Specials::maximum), kOne);
  EXPECT_EQ(bits(0.0F, -0.0F, Specials::minimum), 0x80000000U);
  EXPECT_EQ(bits(-0.0F, 0.0F, Specials::maximum), 0U);
  EXPECT_EQ(bits(0, INFINITY, Specials::product), 0x7fffffffU);
  EXPECT_EQ(bits(0x1p-126F, 0.5F, Specials::product), 0x00400000U);
  EXPECT_EQ(bits(0x1p-126F, -0.5F, Specials::flushed_product), 0x80000000U);
  EXPECT_EQ(bits(0x1p-127F, 0x1p127F, Specials::flushed_product), 0U);
  EXPECT_EQ(bits(NAN, 0, Specials::saturated), 0U);
  EXPECT_EQ(bits(7, 0, Specials::saturated), kOne);
  EXPECT_EQ(bits(NAN, 1, Specials::less), 0U);
  EXPECT_EQ(bits(NAN, 1, Specials::not_greater_or_equal), kOne);
}

struct MathLibrary {
  using Result = Row<double, 10>;
  template <class T>
  __host__ __device__ Result operator()(T a) const {
    return {std::exp(a),        std::log(a),         std::sin(a * 1000000),
            std::cos(a),        std::pow(a, T{1.5}), std::erfc(a),
            std::tanh(a),       std::cbrt(a),        std::fmod(a, T{0.375}),
            std::atan2(a, T{2})};
  }
};

template <class T>
void expect_math_library_to_match_the_host() {
  std::vector<T> inputs;
  for (const uint32_t word : random_words<uint32_t>(500)) inputs.push_back(static_cast<T>(word * 0x1p-29));
  const auto results = map_on_device<MathLibrary>(inputs);
  for (size_t i = 0; i < inputs.size(); ++i) {
    const auto expected = MathLibrary{}(inputs[i]);
    for (int kind = 0; kind < 10; ++kind) {
      // CUDA documents at most 5 units in the last place for these; the rest is for the host's library.
      const double tolerance = 8 * std::numeric_limits<T>::epsilon() * std::fabs(expected.at[kind]);
      ASSERT_NEAR(results[i].at[kind], expected.at[kind], tolerance) << inputs[i] << ", kind " << kind;
    }
  }
}

TEST(Float, LibdeviceMatchesTheHostsMathLibrary) {
  expect_math_library_to_match_the_host<float>();
  expect_math_library_to_match_the_host<double>();
}

#undef IN_EACH_MODE

}  // namespace float_test
