#include "index/crowds/precise_tree.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <numeric>
#include <tuple>

#include "core/numerics/lp_norm.hpp"
#include "cpu/search/kernels.hpp"
#include "index/ranker.hpp"
#include "index/work.hpp"

namespace flsh::indexing {
namespace {

constexpr std::uint32_t kMostInLeaf = 16;

/// max(x, 0), without a branch that the processor would often mispredict.
double positive_part(double x) { return (x + std::abs(x)) / 2; }

/// Keeps four partial sums, so that the compiler may work on several terms at once.
template <class Term>
double sum_over(std::size_t count, const Term& term) {
  double sums[4] = {};
  std::size_t k = 0;
  for (; k + 4 <= count; k += 4) {
    for (std::size_t lane = 0; lane < 4; ++lane) sums[lane] += term(k + lane);
  }
  for (; k < count; ++k) sums[0] += term(k);
  return sums[0] + sums[1] + sums[2] + sums[3];
}

double length_of(std::span<const double> coordinates) {
  core::LpNorm length(2);
  for (const double value : coordinates) length.add(value);
  return length.value();
}

}  // namespace

PreciseTree::PreciseTree(const Geometry& geometry, bool has_items, std::span<const std::uint32_t> entries,
                         const SetPoint& set_point)
    : terms_(geometry.sums_powers()                  ? Terms::powers
             : geometry.is_divergence() && has_items ? Terms::divergences
                                                     : Terms::products),
      is_angular_(geometry.kind() == Geometry::Kind::angles),
      p_(geometry.p()),
      entries_(entries) {
  core::PrecisePoint point;
  set_point(entries.front(), point);
  const core::PrecisePoint::Space space = point.space;
  const auto is_finite = [](double value) { return std::isfinite(value); };
  if (terms_ == Terms::products) {
    direction_ = point.coordinates;
    const double length = length_of(direction_);
    for (double& value : direction_) value = length >= DBL_MIN ? value / length : 0;
  }
  dim_ = point.coordinates.size() + (terms_ == Terms::products ? 1 : 0);
  points_.reserve(entries.size() * dim_);
  for (const std::uint32_t entry : entries) {
    set_point(entry, point);
    if (point.space != space || !std::ranges::all_of(point.coordinates, is_finite)) {
      points_ = std::vector<double>();
      return;
    }
    append_turned(point.coordinates, points_);
    error_ = std::max(error_, point.error);
    if (terms_ == Terms::products) longest_ = std::max(longest_, length_of(point.coordinates));
  }
  if (space == core::PrecisePoint::Space::none) return;
  space_ = space;
  order_.resize(entries.size());
  std::iota(order_.begin(), order_.end(), 0U);
  nodes_.push_back({0, static_cast<std::uint32_t>(order_.size())});
  for (std::size_t node = 0; node < nodes_.size(); ++node) split(node);
}

/// Under an inner product, a query from the crowd itself ranks the entries almost wholly by how far they go
/// in the crowd's direction. So that becomes the first coordinate, and the others keep what is left.
void PreciseTree::append_turned(std::span<const double> coordinates, std::vector<double>& out) const {
  if (terms_ != Terms::products) {
    out.insert(out.end(), coordinates.begin(), coordinates.end());
    return;
  }
  const double along = std::inner_product(coordinates.begin(), coordinates.end(), direction_.begin(), 0.0);
  out.push_back(along);
  for (std::size_t k = 0; k < coordinates.size(); ++k) out.push_back(coordinates[k] - along * direction_[k]);
}

/// Appends the node's box, and halves the node along the widest side of that.
void PreciseTree::split(std::size_t node) {
  // Under an inner product the first coordinate is split until it is this many times narrower than the rest.
  constexpr double kWeightOfDirection = 16;
  const std::span rows = std::span(order_).subspan(nodes_[node].first, nodes_[node].end - nodes_[node].first);
  for (int side = 0; side < 2; ++side) boxes_.insert(boxes_.end(), point(rows[0]), point(rows[0]) + dim_);
  double* least = &boxes_[2 * dim_ * node];
  double* most = least + dim_;
  for (const std::uint32_t row : rows) {
    for (std::size_t k = 0; k < dim_; ++k) {
      least[k] = std::min(least[k], point(row)[k]);
      most[k] = std::max(most[k], point(row)[k]);
    }
  }
  if (rows.size() <= kMostInLeaf) return;
  const auto width = [&](std::size_t k) {
    return (most[k] - least[k]) * (terms_ == Terms::products && k == 0 ? kWeightOfDirection : 1);
  };
  std::size_t widest = 0;
  for (std::size_t k = 1; k < dim_; ++k) widest = width(k) > width(widest) ? k : widest;
  const auto half = static_cast<std::uint32_t>(rows.size() / 2);
  // Rows break ties, so that the halves do not depend on the standard library.
  std::nth_element(rows.begin(), rows.begin() + half, rows.end(), [&](std::uint32_t a, std::uint32_t b) {
    return std::pair(point(a)[widest], a) < std::pair(point(b)[widest], b);
  });
  const Node whole = nodes_[node];
  nodes_[node].halves = nodes_.size();
  nodes_.push_back({whole.first, whole.first + half});
  nodes_.push_back({whole.first + half, whole.end});
}

bool PreciseTree::can_search(const core::PrecisePoint& query) const {
  return space_ != core::PrecisePoint::Space::none && query.space == space_ &&
         std::ranges::all_of(query.coordinates, [](double value) { return std::isfinite(value); });
}

double PreciseTree::score_box(const double* query, const double* least, const double* most) const {
  if (terms_ == Terms::products)
    return -sum_over(dim_, [=](std::size_t k) { return std::max(query[k] * least[k], query[k] * most[k]); });
  const auto gap = [=](std::size_t k) {
    return positive_part(least[k] - query[k]) + positive_part(query[k] - most[k]);
  };
  if (terms_ == Terms::divergences) {
    // Both rows sum to 1, so KL(q, x) is the sum of q ln(q / x) - q + x. Each such term is at least
    // gap^2 / (2 (q + gap)), which grows with the gap |q - x|.
    return sum_over(dim_, [=](std::size_t k) { return gap(k) * gap(k) / (query[k] + gap(k) + DBL_MIN); }) / 2;
  }
  if (p_ == 2) return sum_over(dim_, [=](std::size_t k) { return gap(k) * gap(k); });
  if (p_ == 1) return sum_over(dim_, gap);
  return sum_over(dim_, [&](std::size_t k) { return gap(k) == 0 ? 0 : power(gap(k), p_); });
}

double PreciseTree::score_point(const double* query, const double* point) const {
  const auto dim = static_cast<std::int64_t>(dim_);
  if (terms_ == Terms::divergences) return score_box(query, point, point);
  return terms_ == Terms::products ? -cpu::search_kernels().precise_product(query, point, dim)
                                   : cpu::search_kernels().precise_power_sum(query, point, dim, p_);
}

double PreciseTree::slack_of(const core::PrecisePoint& query) const {
  if (terms_ == Terms::divergences) return query.error + error_;
  if (terms_ == Terms::powers)
    return power(query.error, std::min(p_, 1.0)) + power(error_, std::min(p_, 1.0));
  // Turning both points, their product and the true distance each round once for every coordinate.
  const double length = length_of(query.coordinates);
  return query.error * longest_ +
         length * (error_ + 4 * static_cast<double>(dim_ + 4) * DBL_EPSILON * longest_);
}

double PreciseTree::limit(double distance, double slack) const {
  // A true distance of functions may come from quadrature, and have no more digits than this leaves.
  constexpr double kQuadratureError = 1e-8;
  const double relative_error = 2 * static_cast<double>(dim_ + 16) * DBL_EPSILON +
                                (space_ == core::PrecisePoint::Space::cell_means ? kQuadratureError : 0);
  const double underflow = static_cast<double>(dim_) * DBL_MIN;
  if (terms_ == Terms::products) return distance + slack + underflow;
  if (terms_ == Terms::divergences) return (distance + slack) * (1 + relative_error) + underflow;
  const double reach = is_angular_ ? std::sqrt(2 * distance) : power(distance, std::min(p_, 1.0));
  return power((reach + slack) * (1 + relative_error), std::max(p_, 1.0)) + underflow;
}

bool PreciseTree::search(const core::PrecisePoint& query, Ranker& ranker, Pending& heap, double& budget,
                         const std::function<void(std::uint32_t)>& measure) const {
  std::vector<double> turned;
  append_turned(query.coordinates, turned);
  const double slack = slack_of(query);
  double most_score = limit(ranker.distance_to_beat(), slack);
  const auto push = [&](double score, bool is_node, std::size_t place) {
    if (score > most_score) return;
    heap.emplace_back(score, is_node, place);
    std::push_heap(heap.begin(), heap.end(), std::greater());
  };
  const double work_of_box = work::of_precise_box(ranker.geometry(), std::ssize(turned));
  const double work_of_point = terms_ == Terms::divergences
                                   ? work_of_box
                                   : work::of_precise_point(ranker.geometry(), std::ssize(turned));
  const auto spend = [&](double steps) {
    ranker.add_work(steps);
    budget -= steps;
  };
  const auto push_node = [&](std::size_t node) {
    spend(work_of_box);
    push(score_box(turned.data(), lows(node), lows(node) + dim_), true, node);
  };
  if (heap.empty()) push_node(0);
  while (!heap.empty() && std::get<double>(heap.front()) <= most_score) {
    if (budget < 0) return false;
    const auto [score, is_node, place] = heap.front();
    std::pop_heap(heap.begin(), heap.end(), std::greater());
    heap.pop_back();
    if (!is_node) {
      measure(entries_[place]);
      most_score = limit(ranker.distance_to_beat(), slack);
    } else if (const Node& node = nodes_[place]; node.halves != 0) {
      push_node(node.halves);
      push_node(node.halves + 1);
    } else {
      spend((node.end - node.first) * work_of_point);
      for (std::uint32_t i = node.first; i < node.end; ++i)
        push(score_point(turned.data(), point(order_[i])), false, order_[i]);
    }
  }
  return true;
}

}  // namespace flsh::indexing
