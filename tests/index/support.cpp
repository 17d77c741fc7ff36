#include "index/support.hpp"

#include <algorithm>

namespace flsh::test {

Batch Rows::all() const {
  if (are_samples) return Samples(values.data(), size(), columns);
  return Vectors(values.data(), size(), columns);
}

Rows clustered_vectors(std::int64_t count, std::int64_t dim, std::uint64_t seed) {
  Random random(seed);
  const std::int64_t clusters = count / 20 + 1;
  const std::vector<float> centers = random.normals<float>(clusters * dim);
  Rows rows = {random.normals<float>(count * dim, 0.3), dim};
  for (std::int64_t row = 0; row < count; ++row) {
    const std::int64_t cluster = random.below(clusters);
    for (std::int64_t k = 0; k < dim; ++k) rows.values[row * dim + k] += centers[cluster * dim + k];
  }
  return rows;
}

Rows latencies(std::int64_t count, std::int64_t samples, std::uint64_t seed) {
  Random random(seed);
  Rows rows = {{}, samples, true};
  for (std::int64_t row = 0; row < count; ++row) {
    const double mu = 2 + 2 * random.uniform();
    const double sigma = 0.1 + 0.5 * random.uniform();
    const double share = 0.3 * random.uniform();
    const double delay = 1.5 * random.uniform();
    for (std::int64_t i = 0; i < samples; ++i) {
      const double z = random.normal();
      rows.values.push_back(
          static_cast<float>(std::exp(mu + sigma * z + (random.uniform() < share ? delay : 0))));
    }
  }
  return rows;
}

Spec spec_of(const Metric& metric) {
  Spec spec;
  spec.metric = metric;
  return spec;
}

IndexOptions with_method(Method method) {
  IndexOptions options;
  options.method = method;
  return options;
}

Neighbors brute_force(const Between& between, std::int64_t items, std::int64_t queries, std::int64_t k,
                      double radius) {
  Neighbors truth;
  for (std::int64_t query = 0; query < queries; ++query) {
    std::vector<std::pair<double, std::int64_t>> ranked;
    for (std::int64_t id = 0; id < items; ++id) {
      const double gap = between(query, id);
      if (gap <= radius && std::isfinite(gap)) ranked.emplace_back(gap, id);
    }
    std::sort(ranked.begin(), ranked.end());
    for (std::int64_t i = 0; i < std::min(k, std::ssize(ranked)); ++i) {
      truth.distances.push_back(ranked[i].first);
      truth.ids.push_back(ranked[i].second);
    }
    truth.offsets.push_back(std::ssize(truth.ids));
  }
  return truth;
}

Neighbors brute_force(const Spec& spec, const Batch& items, const Batch& queries, std::int64_t k,
                      double radius, const std::vector<std::int64_t>& absent) {
  const auto between = [&](std::int64_t query, std::int64_t id) -> double {
    const bool is_absent = std::find(absent.begin(), absent.end(), id) != absent.end();
    return is_absent ? INFINITY : distance(spec, queries, query, items, id);
  };
  return brute_force(between, items.size(), queries.size(), k, radius);
}

double recall(const Neighbors& found, const Neighbors& truth) {
  std::int64_t hits = 0;
  for (std::size_t query = 0; query + 1 < truth.offsets.size(); ++query) {
    for (std::int64_t i = found.offsets.at(query); i < found.offsets.at(query + 1); ++i) {
      const double reach = truth.distances.at(truth.offsets[query + 1] - 1);
      hits += found.distances[i] <= reach + 1e-9 * std::abs(reach) ? 1 : 0;
    }
  }
  return static_cast<double>(hits) / static_cast<double>(truth.ids.size());
}

testing::AssertionResult are_same(const Neighbors& found, const Neighbors& truth) {
  if (found.offsets != truth.offsets) {
    return testing::AssertionFailure()
           << "the counts differ: " << found.ids.size() << " in all, not " << truth.ids.size();
  }
  for (std::size_t i = 0; i < truth.ids.size(); ++i) {
    if (found.ids[i] == truth.ids[i] &&
        std::abs(found.distances[i] - truth.distances[i]) <= 1e-11 * std::abs(truth.distances[i])) {
      continue;
    }
    return testing::AssertionFailure()
           << "result " << i << " is " << found.ids[i] << " at " << found.distances[i] << ", not "
           << truth.ids[i] << " at " << truth.distances[i];
  }
  return testing::AssertionSuccess();
}

void expect_every_method_to_work(const Spec& spec, const Batch& items, const Batch& queries,
                                 const Neighbors& truth, const std::vector<Method>& methods) {
  for (const Method method : methods) {
    SCOPED_TRACE(resolve(spec).family + " " + method_name(method));
    const Index index = Index::build(spec, items, with_method(method));
    EXPECT_EQ(index.info().method, method);
    EXPECT_TRUE(are_same(index.search(queries, 10, {.exact = true}), truth));
    const Neighbors found = index.search(queries, 10);
    EXPECT_GE(recall(found, truth), 0.93);
    const std::string bytes = bytes_of(index);
    const Index loaded = Index::from_bytes(bytes);
    EXPECT_TRUE(are_same(loaded.search(queries, 10), found));
    EXPECT_TRUE(bytes_of(loaded) == bytes);
  }
}

std::string bytes_of(const Index& index) {
  std::string bytes;
  index.write([&](std::string_view piece) { bytes.append(piece); });
  return bytes;
}

}  // namespace flsh::test
