#include "cli/trial/hard_cases.hpp"

#include <array>
#include <limits>

#include "flsh/hasher.hpp"

namespace flsh::cli {
namespace {

constexpr std::int64_t kRows = 203;
constexpr std::int64_t kDim = 77;

Spec make_spec(const Metric& metric, double width, std::int64_t hashes, std::int64_t key_size = 0) {
  Spec spec;
  spec.metric = metric;
  spec.width = width;
  spec.hashes = hashes;
  spec.key_size = key_size;
  spec.seed = 0x100000007;
  return spec;
}

Spec with_log(Spec spec, double center) {
  spec.transform = Transform::log;
  spec.center = center;
  return spec;
}

std::int32_t code_at(const Codes& codes, std::int64_t row, std::int64_t hash) {
  if (codes.type() == Type::int32) return codes.row<std::int32_t>(row)[hash];
  return codes.row<std::uint8_t>(row)[hash / 8] >> hash % 8 & 1;
}

/// Moves one coordinate of each row, by bisection, to the last float before one of its codes changes.
std::vector<float> rows_on_boundaries(Spec spec, std::int64_t dim, Dice& dice) {
  spec.key_size = 0;
  std::vector<float> x = made<float>(kRows * dim, [&] { return dice.normal(); });
  const auto moved = [&](std::int64_t row) -> float& { return x[row * dim + row % dim]; };
  const Hasher hasher(spec, Device::cpu(1));
  const Vectors batch(x.data(), kRows, dim);
  std::vector<float> low(kRows, -64);
  std::vector<float> high(kRows, 64);
  for (std::int64_t row = 0; row < kRows; ++row) moved(row) = low[row];
  const Codes at_low = hasher.hash(batch);
  for (int step = 0; step < 40; ++step) {
    for (std::int64_t row = 0; row < kRows; ++row) moved(row) = (low[row] + high[row]) / 2;
    const Codes codes = hasher.hash(batch);
    for (std::int64_t row = 0; row < kRows; ++row) {
      const std::int64_t hash = row % spec.hashes;
      (code_at(codes, row, hash) == code_at(at_low, row, hash) ? low : high)[row] = moved(row);
    }
  }
  return x;
}

template <class T>
std::vector<T> rows_of_every_scale(Dice& dice) {
  constexpr std::array kScales = {0.0, 1e-44, 1e-39, 1e-20, 1.0, 1e4, 3e9, 1e20, 1e36};
  std::vector<T> x(kRows * kDim);
  for (std::int64_t i = 0; i < std::ssize(x); ++i) {
    x[i] = static_cast<T>(kScales[i / kDim % kScales.size()] * dice.normal());
  }
  x[5 * kDim + 40] = std::numeric_limits<T>::quiet_NaN();
  x[90 * kDim + 76] = -std::numeric_limits<T>::infinity();
  return x;
}

/// Positive samples with ties, in rows on both sides of each kernel's limit. One row is empty, and one has
/// NaN.
template <class T>
Samples ragged_samples(Storage& storage, Dice& dice) {
  std::vector<T> values;
  std::vector<std::int64_t> offsets = {0};
  for (const std::int64_t size : {1, 31, 33, 0, 64, 128, 129, 256, 257, 40, 2048, 2049, 5000}) {
    for (std::int64_t i = 0; i < size; ++i) {
      const double value = 20 * format::exp(dice.normal());
      values.push_back(static_cast<T>(i % 3 == 0 ? std::ceil(value) : value));
    }
    if (size == 40) values.back() = std::numeric_limits<T>::quiet_NaN();
    offsets.push_back(std::ssize(values));
  }
  return {storage.keep(std::move(values)), storage.keep(std::move(offsets))};
}

Samples with_random_weights(const Samples& samples, Storage& storage, Dice& dice) {
  const auto weight = [&] { return dice.bits() % 8 == 0 ? 0 : dice.uniform(); };
  return samples.with_weights(storage.keep(made<double>(samples.values().rows, weight)));
}

/// Numbers from `least` to `least` + 1.
ArrayView uniform_matrix(Storage& storage, Dice& dice, std::int64_t rows, std::int64_t columns,
                         double least) {
  return storage.keep(made<double>(rows * columns, [&] { return least + dice.uniform(); }), columns);
}

Spec with_embedding(Spec spec, const char* embedding, std::int64_t dim, std::vector<Interval> domain = {}) {
  spec.embedding = embedding;
  spec.dim = dim;
  spec.domain = std::move(domain);
  return spec;
}

void add_other_forms(const Samples& samples, Storage& storage, Dice& dice, std::vector<HardCase>& cases) {
  const std::int64_t count = samples.values().rows;
  std::vector<double> lower(count);
  std::vector<double> upper(count);
  for (std::int64_t i = 0; i < count; ++i)
    upper[i] = (lower[i] = static_cast<double>(i * 7919 % 10007)) + 0.75;
  const Histograms histograms(samples.values(), storage.keep(std::move(lower)),
                              storage.keep(std::move(upper)), samples.offsets());
  const ArrayView parameters = uniform_matrix(storage, dice, 40, 3, 0.5);
  ArrayView pairs = parameters;
  pairs.columns = 2;
  const ArrayView cloud = uniform_matrix(storage, dice, 4200, 3, -0.5);
  const Points clouds(cloud, storage.keep(std::vector<std::int32_t>{0, 1, 40, 300}));
  const GridValues on_square(uniform_matrix(storage, dice, 9, 64, 1));

  const Spec w2 = make_spec("w2", 3, 97);
  const Spec l2 = make_spec("l2", 0.5, 97);
  Spec doubling = with_embedding(l2, "chebyshev", 257, {{-3, 9}});
  doubling.tolerance = 1e-5;
  Spec sliced = make_spec("sliced-w2", 0.2, 97);
  sliced.slices = 3;
  cases.insert(
      cases.end(),
      {
          {"histograms of 1 to 5,000 bins", w2, histograms, 0xc291e7c8858346d8},
          {"logistic distributions", w2, Parameters(Model::logistic, pairs), 0x0076ca04a74e8c4e},
          {"lognormal distributions", w2, Parameters(Model::lognormal, parameters), 0x6a9ef41025da51f1},
          {"Weibull distributions", with_embedding(w2, "cells", 16), Parameters(Model::weibull, parameters),
           0x3704fbdb3bc3c500},
          {"samples on a Sobol grid", with_embedding(w2, "sobol", 50), samples, 0xea9330d24ef76bfd},
          {"polynomials on a Sobol grid", with_embedding(l2, "sobol", 100, {{-1, 2}}),
           Parameters(Model::polynomial, parameters), 0xa475eaedd174f51c},
          {"Chebyshev on an interval", with_embedding(l2, "chebyshev", 64), on_square, 0x25f5ee4d953e6137},
          {"Chebyshev on a square", with_embedding(l2, "chebyshev", 64, {{0, 1}, {0, 3}}), on_square,
           0x339d01c2f280155c},
          {"Chebyshev of doubling degree", doubling, Parameters(Model::sinusoid, parameters),
           0x8bda021a55d7fd87},
          {"small clouds of points", sliced, clouds, 0x6c81a8e0dfd6b5a7},
          {"a large cloud of points", sliced, Points(cloud, storage.keep(std::vector<std::int32_t>{0, 4200})),
           0x2308af9e0498185f},
      });
}

}  // namespace

std::vector<HardCase> hard_cases(Storage& storage) {
  Dice dice;
  std::vector<HardCase> cases;
  const auto add_boundaries = [&](std::string_view name, const Spec& spec, std::uint64_t digest,
                                  std::int64_t dim = kDim) {
    cases.push_back({name, spec, Vectors(storage.keep(rows_on_boundaries(spec, dim, dice), dim)), digest});
  };
  add_boundaries("l2 codes on boundaries", make_spec("l2", 1.5, 203), 0xb3ada52705b12f61);
  add_boundaries("l1 codes on boundaries", make_spec("l1", 30, 97), 0xd9cd9607cfb8d6d7);
  add_boundaries("l0.6 codes on boundaries", make_spec("l0.6", 2000, 97), 0x41ed6b5904052168);
  add_boundaries("sign codes on boundaries", make_spec("cosine", 0, 203), 0x414d151cf3ef1d33);

  const Vectors floats(storage.keep(rows_of_every_scale<float>(dice), kDim));
  const Vectors doubles(storage.keep(rows_of_every_scale<double>(dice), kDim));
  const Samples float_samples = ragged_samples<float>(storage, dice);
  const Samples double_samples = ragged_samples<double>(storage, dice);
  const Samples weighted = with_random_weights(float_samples, storage, dice);
  cases.insert(
      cases.end(),
      {
          {"l1.3 codes from 1e-44 to 1e36", make_spec("l1.3", 10, 97), floats, 0xcbea8355f69b3606},
          {"sign codes from 1e-44 to 1e36", make_spec("cosine", 0, 97), doubles, 0xed604311fb610b9f},
          {"keys of floor codes", make_spec("l2", 4, 300, 6), floats, 0xb4b2877d6d11c83c},
          {"keys of sign codes", make_spec("cosine", 0, 315, 63), floats, 0xe4cb2485b0900b58},
          {"w2 of 1 to 5,000 samples", make_spec("w2", 3, 97), float_samples, 0x2e600a01adfc0a70},
          {"w1.5 of logarithms", with_log(make_spec("w1.5", 0.5, 97), 3), double_samples, 0x8564dd930a5b30db},
          {"w1 of weighted samples", make_spec("w1", 10, 97), weighted, 0xe9351cfd9ab86721},
      });
  add_other_forms(float_samples, storage, dice, cases);
  ArrayView rows = floats.values();
  cases.push_back({"w2 of rows of 77 samples", make_spec("w2", 3, 97), Samples(rows), 0x11cb14e2c0da91dc});
  rows = {static_cast<const float*>(rows.data), 21, 3 * kDim};
  cases.push_back({"w2 of rows of 231 samples", make_spec("w2", 3, 97), Samples(rows), 0xfe5a453fea4e4936});
  Spec centered_keys = make_spec("l2", 2, 96, 12);
  centered_keys.center = 0.1;
  add_boundaries("short rows' signs on boundaries", make_spec("cosine", 0, 256), 0x1b98e6b65cff3937, 64);
  add_boundaries("short rows' keys on boundaries", centered_keys, 0x4f80e4bb4126168a, 48);
  add_boundaries("long rows' codes on boundaries", make_spec("l2", 20, 64), 0x18d1cd66529411e3, 300);
  for (HardCase& hard : family_cases(storage)) cases.push_back(std::move(hard));
  return cases;
}

}  // namespace flsh::cli
