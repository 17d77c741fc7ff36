// The families whose codes come from random projections. A query's alternatives are the codes across the
// nearest boundaries, and each costs the square of the projection's distance from that boundary.

#include <cmath>

#include "core/families/tables.hpp"
#include "index/families/hashes.hpp"
#include "index/panels.hpp"
#include "index/work.hpp"

namespace flsh::indexing {
namespace {

/// Under an inner product items get an extra first coordinate. A query's is 0, so its weights are left out.
Panels weights_of(const Spec& spec, const Geometry& geometry) {
  const std::int64_t extra = geometry.kind() == Geometry::Kind::products ? 1 : 0;
  const std::int64_t dim = extra + geometry.dim();
  const auto stable = [&](format::Words words) { return format::weight(words, geometry.p()); };
  const std::vector<float> weights = core::has_stable_weights(spec)
                                         ? core::draw(spec, format::Purpose::weights, dim, stable)
                                         : core::sign_weights(spec, dim);
  return {spec.hashes, geometry.dim(),
          [&](std::int64_t j, std::int64_t k) { return weights[j * dim + extra + k]; }};
}

class Floors final : public Hashes {
 public:
  explicit Floors(const HashPlan& plan)
      : Hashes(plan),
        width_(spec().width),
        weights_(weights_of(spec(), geometry)),
        offsets_(core::draw(spec(), format::Purpose::offsets, 1, format::offset)) {}

  void hash_query(const Query& query, QueryCodes& out) const override {
    weights_.project(query.point, out.sums);
    for (std::int64_t j = 0; j < count(); ++j)
      out.codes[j] = format::floor_code(out.sums[j], width_, offsets_[j]);
  }

  void add_alternatives(const QueryCodes& own, std::int64_t hash, Alternatives& out) const override {
    const double position = own.sums[hash] / width_ + offsets_[hash];
    const double fraction = position - std::floor(position);
    const auto code = static_cast<std::uint32_t>(own.codes[hash]);
    out.push_back({fraction * fraction, static_cast<std::int32_t>(code - 1)});
    out.push_back({(1 - fraction) * (1 - fraction), static_cast<std::int32_t>(code + 1)});
  }

 private:
  double width_;
  Panels weights_;
  std::vector<double> offsets_;
};

class Signs final : public Hashes {
 public:
  explicit Signs(const HashPlan& plan) : Hashes(plan), weights_(weights_of(spec(), geometry)) {}

  void hash_query(const Query& query, QueryCodes& out) const override {
    weights_.project(query.point, out.sums);
    for (std::int64_t j = 0; j < count(); ++j) out.codes[j] = format::sign_code(out.sums[j]) ? 1 : 0;
  }

  void add_alternatives(const QueryCodes& own, std::int64_t hash, Alternatives& out) const override {
    out.push_back({own.sums[hash] * own.sums[hash], 1 - own.codes[hash]});
  }

 private:
  Panels weights_;
};

double work_of_projection(const Spec& /*spec*/, const Segment& segment) {
  return work::of_projection(segment.dim());
}

}  // namespace

extern const LshFamily kFloor = {make_as<Floors>, work_of_projection};
extern const LshFamily kSign = {make_as<Signs>, work_of_projection};

}  // namespace flsh::indexing
