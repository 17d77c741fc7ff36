#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numeric>

#include "core/fit/sample.hpp"
#include "core/numerics/philox.hpp"
#include "flsh/format/sums.hpp"
#include "flsh/hasher.hpp"

namespace flsh::core {
namespace {

using Point = std::vector<float>;

constexpr int kLloydSteps = 10;
constexpr std::int64_t kCodesAtOnce = std::int64_t{1} << 22;

double squared_distance(const Point& a, const Point& b) {
  return format::folded_sum(std::ssize(a), [&](std::int64_t k) {
    const double gap = static_cast<double>(a[k]) - b[k];
    return gap * gap;
  });
}

/// k-means++ is scalar work, so it chooses among a few points a cluster, which differ from hash to hash.
void append_seeds(const Spec& spec, std::int64_t hash, const std::vector<Point>& points,
                  std::vector<double>& centroids) {
  const auto words_of = [&](std::int64_t i) {
    return random_words(spec.seed, format::Purpose::clustering, hash, i);
  };
  const std::int64_t count = std::min(std::ssize(points), std::max<std::int64_t>(8 * spec.clusters, 256));
  std::vector<const Point*> candidates;
  for (std::int64_t i = 0; i < count; ++i) {
    const format::Words words = words_of(i);
    candidates.push_back(
        &points[count == std::ssize(points) ? i
                                            : format::uniform_index(words.w0, words.w1, std::ssize(points))]);
  }
  std::vector<double> weights(count, 1);
  std::vector<double> running(count);
  for (std::int64_t cluster = 0; cluster < spec.clusters; ++cluster) {
    std::partial_sum(weights.begin(), weights.end(), running.begin());
    const format::Words words = words_of(cluster);
    const double target = format::uniform(words.w2, words.w3) * running.back();
    const Point& chosen =
        *candidates[std::lower_bound(running.begin(), running.end(), target) - running.begin()];
    centroids.insert(centroids.end(), chosen.begin(), chosen.end());
    for (std::int64_t i = 0; i < count; ++i) {
      const double gap = squared_distance(*candidates[i], chosen);
      weights[i] = cluster == 0 ? gap : std::min(weights[i], gap);
    }
  }
}

/// Moves each centroid to the mean of its points, and returns whether any moved. The points' clusters are
/// their codes, which are exact: so is the result, on any machine.
bool move_centroids(Spec& spec, const ArrayView& points, int threads) {
  const std::int64_t dim = points.columns;
  const Hasher hasher(spec, Device::cpu(threads));
  std::vector<double> sums(spec.centroids.size());
  std::vector<std::int64_t> counts(spec.hashes * spec.clusters);
  const std::int64_t step = kCodesAtOnce / spec.hashes;
  for (std::int64_t first = 0; first < points.rows; first += step) {
    const ArrayView part = points.slice(first, std::min(step, points.rows - first));
    const Codes codes = hasher.hash(Vectors(part));
    for (std::int64_t i = 0; i < part.rows; ++i) {
      const float* x = static_cast<const float*>(part.data) + i * dim;
      const auto* clusters = codes.row<std::int32_t>(i);
      for (std::int64_t hash = 0; hash < spec.hashes; ++hash) {
        const std::int64_t row = hash * spec.clusters + clusters[hash];
        ++counts[row];
        for (std::int64_t k = 0; k < dim; ++k) sums[row * dim + k] += x[k];
      }
    }
  }
  for (std::int64_t i = 0; i < std::ssize(sums); ++i) {
    const auto count = static_cast<double>(counts[i / dim]);
    sums[i] = count == 0 ? spec.centroids[i] : static_cast<float>(sums[i] / count);
  }
  spec.centroids.swap(sums);
  return sums != spec.centroids;
}

/// The double of the float's shortest decimal form, which halves the spec's JSON.
double with_few_digits(double value) {
  char text[32];
  double shorter = value;
  std::from_chars(text, fmt::format_to(text, "{}", static_cast<float>(value)), shorter);
  return std::abs(value) < 1e38 ? shorter : value;
}

}  // namespace

std::vector<double> learn_centroids(const Spec& spec, const std::vector<Point>& points, int threads) {
  Spec of_points;
  of_points.family = spec.family;
  of_points.hashes = spec.hashes;
  of_points.clusters = spec.clusters;
  for (std::int64_t hash = 0; hash < spec.hashes; ++hash)
    append_seeds(spec, hash, points, of_points.centroids);
  std::vector<float> matrix;
  for (const Point& point : points) matrix.insert(matrix.end(), point.begin(), point.end());
  const ArrayView view(matrix.data(), std::ssize(points), std::ssize(points.front()));
  for (int step = 0; step < kLloydSteps; ++step) {
    if (!move_centroids(of_points, view, threads)) break;
  }
  for (double& value : of_points.centroids) value = with_few_digits(value);
  return of_points.centroids;
}

}  // namespace flsh::core
