#include "index/hashes.hpp"

#include <algorithm>
#include <array>

#include "base/heartbeat.hpp"
#include "core/batch/batch_checks.hpp"
#include "core/families/tables.hpp"
#include "flsh/error.hpp"

namespace flsh::indexing {
namespace {

constexpr std::array kFamilies = {&kFloor,         &kSign,       &kSuperBit, &kSparse,     &kAsymmetric,
                                  &kCrossPolytope, &kClustering, &kMinHash,  &kBitSampling};

Spec with_numbers(Spec of_points, const HashPlan& plan) {
  of_points.hashes = plan.spec.hashes;
  of_points.key_size = plan.wants_keys ? plan.spec.key_size : 0;
  return of_points;
}

}  // namespace

const Family& family_of(const Spec& spec) {
  for (const Family* family : kFamilies) {
    if (family->name == spec.family) return *family;
  }
  throw UsageError("an index cannot use the family " + spec.family);
}

Spec spec_of_points(const Spec& spec, const Metric& metric) {
  Spec points;
  points.metric = metric;
  points.family = spec.family;
  points.hashes = spec.hashes;
  points.width = spec.width;
  points.seed = spec.seed;
  points.permutation = spec.permutation;
  points.density = spec.density;
  points.block = spec.block;
  points.clusters = spec.clusters;
  points.centroids = spec.centroids;
  return points;
}

Hashes::Hashes(const HashPlan& plan, Spec of_points)
    : family_(plan.family),
      hasher_(with_numbers(std::move(of_points), plan), plan.device),
      multipliers_(core::key_multipliers(plan.spec)) {
  if (plan.geometry.kind() != Geometry::Kind::bits) core::check_dim(hasher_.spec(), plan.geometry.dim());
  for (std::int64_t j = 0; j < count() && family_.kind == CodeKind::bits; ++j) {
    multipliers_[j] = std::uint64_t{1} << j % std::max<std::int64_t>(plan.spec.key_size, 1);
  }
}

void Hashes::hash_all(const Band& band,
                      const std::function<void(std::int64_t, const ArrayView&)>& take) const {
  const CodeLayout layout = hasher_.code_layout();
  const std::int64_t per_row = std::max(count(), band.part().dim());
  const std::int64_t run = std::min(band.size(), std::max<std::int64_t>(256, (1 << 22) / per_row));
  Array codes(layout.type, run, layout.columns);
  for (std::int64_t first = 0; first < band.size(); first += run) {
    const MutableArrayView out = codes.mutable_view().slice(0, std::min(run, band.size() - first));
    hash_run(band, first, out);
    take(first, out);
    Heartbeat::beat();
  }
}

void Hashes::hash_run(const Band& band, std::int64_t first, const MutableArrayView& out) const {
  hasher_.hash(Vectors(band.part().points(first, out.rows), out.rows, band.part().dim()), out);
}

}  // namespace flsh::indexing
