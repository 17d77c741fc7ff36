#include "cublas/product.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <limits>
#include <numeric>
#include <vector>

#include "common/random.hpp"
#include "exec/tuned.hpp"

namespace gpusim::cublas {
namespace {

/// Rows are summed this many at a time, which vectorises without changing any sum's order.
constexpr size_t kPanelRows = 32;

template <class T>
using Panel = std::array<T, kPanelRows>;

float flushed(float x) {
  const auto bits = std::bit_cast<uint32_t>(x);
  return std::bit_cast<float>((bits & 0x7f800000) == 0 ? bits & 0x80000000 : bits);
}

/// Keeps 10 bits of fraction, rounding to nearest and ties away from zero, as cvt.rna.tf32.f32 does.
float rounded_to_tf32(float x) {
  return std::isfinite(x) ? std::bit_cast<float>((std::bit_cast<uint32_t>(x) + 0x1000) & ~0x1fffU) : x;
}

template <class T>
T unchanged(T x) {
  return x;
}

/// A panel of a's rows and a column of b, both with k in the order of summation.
template <class T>
struct PanelProduct {
  std::vector<Panel<T>> a;
  const T* b;
  Random& random;
  Panel<T> sums;
};

template <class T, auto Settle>
void sum_in_order(PanelProduct<T>& panel) {
  Panel<T> sums{};
  for (size_t k = 0; k < panel.a.size(); ++k) {
    for (size_t row = 0; row < kPanelRows; ++row)
      sums[row] = Settle(std::fma(panel.a[k][row], panel.b[k], sums[row]));
  }
  panel.sums = sums;
}

/// The float farthest from the exact sum, on a seeded side, that is within gamma_k * sum |a||b| of it.
void sum_at_bound(PanelProduct<float>& panel) {
  Panel<double> exact{};
  Panel<double> magnitude{};
  for (size_t k = 0; k < panel.a.size(); ++k) {
    for (size_t row = 0; row < kPanelRows; ++row) {
      const double term = double{panel.a[k][row]} * panel.b[k];
      exact[row] += term;
      magnitude[row] += std::fabs(term);
    }
  }
  const double k_units = std::min(std::ldexp(static_cast<double>(panel.a.size()), -24), 0.5);
  // Less a little, for the rounding of the double sums themselves.
  const double gamma = k_units / (1 - k_units) * (1 - 0x1p-26);
  const uint64_t sides = panel.random.next();
  for (size_t row = 0; row < kPanelRows; ++row) {
    const bool above = (sides >> row & 1) != 0;
    const double bound = gamma * magnitude[row];
    float sum = static_cast<float>(above ? exact[row] + bound : exact[row] - bound);
    if (std::isfinite(sum) && std::fabs(sum - exact[row]) > bound) {
      const float inward = std::nextafter(sum, above ? -HUGE_VALF : HUGE_VALF);
      if (std::fabs(inward - exact[row]) < std::fabs(sum - exact[row])) sum = inward;
    }
    panel.sums[row] = std::isfinite(bound) ? sum : static_cast<float>(exact[row]);
  }
}

template <class T, auto Sum>
void multiply_by_panels(const Product<T>& product, T (*prepare)(T), uint64_t seed) {
  Random random(seed);
  std::vector<size_t> order(product.k);
  std::iota(order.begin(), order.end(), 0);
  random.shuffle(order);
  std::vector<T> columns(product.n * product.k);
  for (size_t column = 0; column < product.n; ++column) {
    for (size_t k = 0; k < product.k; ++k)
      columns[column * product.k + k] = prepare(product.b(order[k], column));
  }

  const auto sum = tuned<Sum, PanelProduct<T>&>();
  PanelProduct<T> panel{std::vector<Panel<T>>(product.k), nullptr, random, {}};
  for (size_t first = 0; first < product.m; first += kPanelRows) {
    const size_t rows = std::min(kPanelRows, product.m - first);
    for (size_t k = 0; k < product.k; ++k) {
      for (size_t row = 0; row < rows; ++row) panel.a[k][row] = prepare(product.a(first + row, order[k]));
    }
    for (size_t column = 0; column < product.n; ++column) {
      panel.b = columns.data() + column * product.k;
      sum(panel);
      for (size_t row = 0; row < rows; ++row) {
        T& result = product.c(first + row, column);
        const T scaled = product.alpha * panel.sums[row];
        result = product.beta == 0 ? scaled : scaled + product.beta * result;
      }
    }
  }
}

}  // namespace

void multiply(const Product<float>& product, CublasMode mode, uint64_t seed) {
  if (mode == CublasMode::bound) return multiply_by_panels<float, sum_at_bound>(product, unchanged, seed);
  if (mode == CublasMode::flush)
    return multiply_by_panels<float, sum_in_order<float, flushed>>(product, flushed, seed);
  multiply_by_panels<float, sum_in_order<float, unchanged<float>>>(
      product, mode == CublasMode::tf32 ? rounded_to_tf32 : unchanged<float>, seed);
}

void multiply(const Product<double>& product, CublasMode /*mode*/, uint64_t seed) {
  multiply_by_panels<double, sum_in_order<double, unchanged<double>>>(product, unchanged, seed);
}

}  // namespace gpusim::cublas
