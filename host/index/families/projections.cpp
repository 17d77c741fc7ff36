// The families whose codes come from sums of coordinates times weights.

#include <algorithm>
#include <cmath>

#include "core/families/tables.hpp"
#include "core/numerics/philox.hpp"
#include "flsh/format/codes.hpp"
#include "flsh/format/weights.hpp"
#include "flsh/theory.hpp"
#include "index/families/panels.hpp"
#include "index/hashes.hpp"
#include "index/work.hpp"

namespace flsh::indexing {
namespace {

Panels stable_weights(const Spec& spec, std::int64_t dim) {
  return {spec.hashes, dim, [&](std::int64_t j, std::int64_t k) {
            return format::weight(core::random_words(spec.seed, format::Purpose::weights, j, k),
                                  spec.metric.p());
          }};
}

/// Without those of the first `skipped` coordinates.
Panels sign_weights(const Spec& spec, std::int64_t dim, std::int64_t skipped) {
  const std::vector<float> weights = core::sign_weights(spec, skipped + dim);
  return {spec.hashes, dim,
          [&](std::int64_t j, std::int64_t k) { return weights[j * (skipped + dim) + skipped + k]; }};
}

class Floors final : public Hashes {
 public:
  explicit Floors(const HashPlan& plan)
      : Hashes(plan, spec_of_points(plan.spec, Metric(Metric::Kind::lp, plan.geometry.p()))),
        weights_(stable_weights(hasher().spec(), plan.geometry.dim())),
        width_(plan.spec.width) {
    for (std::int64_t j = 0; j < count(); ++j) {
      offsets_.push_back(format::offset(core::random_words(plan.spec.seed, format::Purpose::offsets, j)));
    }
  }

  void hash_query(const Query& query, QueryCodes& out) const override {
    weights_.project(query.point, out.sums);
    for (std::int64_t j = 0; j < count(); ++j)
      out.codes[j] = format::floor_code(out.sums[j], width_, offsets_[j]);
  }

  void add_alternatives(const QueryCodes& own, std::int64_t hash,
                        std::vector<Alternative>& out) const override {
    const double position = own.sums[hash] / width_ + offsets_[hash];
    const double place = position - std::floor(position);
    const auto code = static_cast<std::uint32_t>(own.codes[hash]);
    out.push_back({place * place, static_cast<std::int32_t>(code - 1)});
    out.push_back({(1 - place) * (1 - place), static_cast<std::int32_t>(code + 1)});
  }

 private:
  Panels weights_;
  double width_;
  std::vector<double> offsets_;
};

class Signs : public Hashes {
 public:
  explicit Signs(const HashPlan& plan) : Signs(plan, spec_of_points(plan.spec, plan.spec.metric), 0) {}

  void hash_query(const Query& query, QueryCodes& out) const final {
    weights_.project(query.point, out.sums);
    for (std::int64_t j = 0; j < count(); ++j) out.codes[j] = format::sign_code(out.sums[j]) ? 1 : 0;
  }

  void add_alternatives(const QueryCodes& own, std::int64_t hash, std::vector<Alternative>& out) const final {
    out.push_back({own.sums[hash] * own.sums[hash], 1 - own.codes[hash]});
  }

 protected:
  Signs(const HashPlan& plan, const Spec& of_points, std::int64_t extra_coordinates)
      : Hashes(plan, of_points),
        weights_(sign_weights(hasher().spec(), plan.geometry.dim(), extra_coordinates)) {}

 private:
  Panels weights_;
};

/// Every band is scaled so that its longest point has length 1, and then one max_norm serves them all.
/// A query's extra coordinate is 0, so it needs only the other weights.
class LiftedSigns final : public Signs {
 public:
  explicit LiftedSigns(const HashPlan& plan) : Signs(plan, spec_of_bands(plan.spec), 1) {}

 private:
  static Spec spec_of_bands(const Spec& spec) {
    Spec of_points = spec_of_points(spec, Metric(Metric::Kind::inner_product));
    of_points.max_norm = 1;
    return of_points;
  }

  void hash_run(const Band& band, std::int64_t first, const MutableArrayView& out) const override {
    const std::int64_t dim = band.part().dim();
    const double longest = band.longest() > 0 ? band.longest() : 1;
    std::vector<float> scaled(out.rows * dim);
    for (std::int64_t row = 0; row < out.rows; ++row) {
      const float* point = band.part().point(band.entry(first + row));
      for (std::int64_t k = 0; k < dim; ++k) scaled[row * dim + k] = static_cast<float>(point[k] / longest);
    }
    hasher().hash(Vectors(scaled.data(), out.rows, dim), out);
  }
};

double chance_of_floor(const Geometry& geometry, double distance) {
  return collision_probability(Metric(Metric::Kind::lp, geometry.p()), distance, 1);
}

double chance_of_sign(const Geometry& /*geometry*/, double distance) {
  return collision_probability(Metric(Metric::Kind::cosine), std::clamp(distance, 0.0, 2.0));
}

double work_of_sum(const Spec& /*spec*/, const Part& part) { return work::of_sum(part.dim()); }

}  // namespace

const Family kFloor = {"floor", CodeKind::buckets, true, make_as<Floors>, chance_of_floor, work_of_sum};
const Family kSign = {"sign", CodeKind::bits, true, make_as<Signs>, chance_of_sign, work_of_sum};
const Family kSuperBit = {"super-bit", CodeKind::bits, true, make_as<Signs>, chance_of_sign, work_of_sum};
const Family kSparse = {"sparse", CodeKind::bits, true, make_as<Signs>, chance_of_sign, work_of_sum};
const Family kAsymmetric = {"asymmetric",         CodeKind::bits, true,
                            make_as<LiftedSigns>, chance_of_sign, work_of_sum};

}  // namespace flsh::indexing
