// A query's alternatives are the axes along which its rotation is next longest, as in the multi-probe scheme
// of Andoni and others (2015).

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/families/cross_polytope.hpp"
#include "index/families/hashes.hpp"
#include "index/panels.hpp"

namespace flsh::indexing {
namespace {

using format::kRotationRounds;

/// A row for each hash, which holds 1 or -1 for each coordinate in each round of its rotation.
Panels signs_of(const core::Rotations& rotations, std::int64_t hashes) {
  return {hashes, kRotationRounds * rotations.size, [&](std::int64_t hash, std::int64_t i) {
            return format::flipped(1, rotations.flips_of(hash), static_cast<int>(i / rotations.size),
                                   i % rotations.size);
          }};
}

class CrossPolytopes final : public Hashes {
 public:
  explicit CrossPolytopes(const HashPlan& plan)
      : Hashes(plan),
        dim_(plan.geometry.dim()),
        size_(format::rotated_dim(dim_)),
        signs_(signs_of(core::Rotations(spec(), dim_), count())),
        // The more codes a key has, the less far down each one's list its probes reach.
        alternatives_(std::clamp<std::int64_t>(
            96 / std::max<std::int64_t>(plan.spec.key_size * plan.spec.key_size, 1), 6, size_ - 1)) {}

  void hash_query(const Query& query, QueryCodes& out) const override {
    // The scratch holds the rotations, for add_alternatives(), and then the scaled query.
    const std::int64_t panel_size = size_ * kPanel;
    out.scratch.resize(signs_.count() * panel_size + size_);
    float* scaled = &out.scratch[signs_.count() * panel_size];
    float largest = 0;
    for (std::int64_t k = 0; k < dim_; ++k) largest = std::max(largest, std::abs(query.point[k]));
    for (std::int64_t k = 0; k < dim_; ++k) scaled[k] = query.point[k] * format::rotation_scale(largest);
    for (std::int64_t panel = 0; panel < signs_.count(); ++panel) {
      float* rotated = &out.scratch[panel * panel_size];
      float axes[kPanel];
      cpu::search_kernels().rotate(scaled, signs_.panel(panel), size_, rotated, axes);
      for (std::int64_t lane = 0, j = panel * kPanel; lane < kPanel && j < count(); ++lane, ++j) {
        const auto axis = static_cast<std::int64_t>(axes[lane]);
        out.codes[j] = format::axis_code(axis, rotated[axis * kPanel + lane]);
      }
    }
  }

  void add_alternatives(const QueryCodes& own, std::int64_t hash, Alternatives& out) const override {
    const float* rotated = &own.scratch[Panels::place(hash, 0, size_)];
    const std::int64_t own_axis = own.codes[hash] / 2;
    const double largest = std::abs(rotated[own_axis * kPanel]);
    for (std::int64_t axis = 0; axis < size_; ++axis) {
      const float value = rotated[axis * kPanel];
      const double gap = largest - std::abs(value);
      if (axis != own_axis) out.push_back({gap * gap, format::axis_code(axis, value)});
    }
    std::nth_element(out.begin(), out.begin() + alternatives_, out.end(),
                     [](const Alternative& a, const Alternative& b) {
                       return a.cost != b.cost ? a.cost < b.cost : a.code < b.code;
                     });
    out.resize(alternatives_);
  }

 private:
  std::int64_t dim_;
  std::int64_t size_;
  Panels signs_;
  std::int64_t alternatives_;
};

/// There is no closed form. At a right angle, a code agrees as often as log2(2 * size) sign codes all do. At
/// small angles it is like 0.6 times as many. A straight line between the two is good enough for a design.
double chance_of_axis(const Geometry& geometry, double distance) {
  const double turn = std::acos(std::clamp(1 - distance, -1.0, 1.0)) / std::numbers::pi;
  const double signs = std::log2(2 * static_cast<double>(format::rotated_dim(geometry.dim())));
  return std::pow(1 - turn, signs * (0.6 + 0.8 * turn));
}

double work_of_rotation(const Spec& /*spec*/, const Segment& segment) {
  return 20 + 8 * static_cast<double>(format::rotated_dim(segment.dim()));
}

}  // namespace

extern const LshFamily kCrossPolytope = {
    .make = make_as<CrossPolytopes>, .work = work_of_rotation, .chance = chance_of_axis};

}  // namespace flsh::indexing
