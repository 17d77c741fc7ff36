#pragma once

#include <gtest/gtest.h>

#include <functional>
#include <string>
#include <vector>

#include "flsh/flsh.hpp"
#include "support/data.hpp"
#include "support/expect.hpp"

namespace flsh::test {

inline constexpr Method kMethods[] = {Method::forest, Method::tables, Method::hamming, Method::scan};

/// A matrix of vectors or of samples.
struct Rows {
  std::vector<float> values;
  std::int64_t columns = 0;
  bool are_samples = false;

  std::int64_t size() const { return std::ssize(values) / columns; }
  Batch all() const;
  Batch slice(std::int64_t first, std::int64_t count) const { return all().slice(first, count); }
};

/// Vectors around `count` / 20 centres.
Rows clustered_vectors(std::int64_t count, std::int64_t dim, std::uint64_t seed = 1);

/// Lognormal samples of many scales, some with a slow mode.
Rows latencies(std::int64_t count, std::int64_t samples, std::uint64_t seed = 1);

Spec spec_of(const Metric& metric);
IndexOptions with_method(Method method);

using Between = std::function<double(std::int64_t query, std::int64_t id)>;

/// By a distance of the test's own. An infinite one leaves the item out.
Neighbors brute_force(const Between& between, std::int64_t items, std::int64_t queries, std::int64_t k,
                      double radius = INFINITY);

/// By flsh::distance to every item, but for those whose ids are in `absent`.
Neighbors brute_force(const Spec& spec, const Batch& items, const Batch& queries, std::int64_t k,
                      double radius = INFINITY, const std::vector<std::int64_t>& absent = {});

/// The share of the true neighbours that were found. One as near as the last counts.
double recall(const Neighbors& found, const Neighbors& truth);

testing::AssertionResult are_same(const Neighbors& found, const Neighbors& truth);

/// Builds each method, and holds its exact search, its recall and its saved copy against the truth.
void expect_every_method_to_work(const Spec& spec, const Batch& items, const Batch& queries,
                                 const Neighbors& truth,
                                 const std::vector<Method>& methods = {std::begin(kMethods),
                                                                       std::end(kMethods)});

std::string bytes_of(const Index& index);

}  // namespace flsh::test
