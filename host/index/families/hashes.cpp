#include "index/families/hashes.hpp"

#include <algorithm>

#include "base/heartbeat.hpp"
#include "core/batch/batch_checks.hpp"
#include "core/families/tables.hpp"
#include "flsh/theory.hpp"
#include "index/work.hpp"

namespace flsh::indexing {

extern const LshFamily kFloor, kSign, kCrossPolytope, kClustering, kBitSampling;

namespace {

/// Hashes each query on the calling thread. It learns only the codes, and so has no alternatives to probe.
class ByHasher final : public Hashes {
 public:
  explicit ByHasher(const HashPlan& plan)
      : Hashes(plan), of_queries_(spec_of_points(plan.spec, plan.geometry), Device::cpu(1)) {}

  void hash_query(const Query& query, QueryCodes& out) const override {
    const bool is_set = geometry.kind() == Geometry::Kind::sets;
    const Batch batch = is_set ? query.batch->slice(query.row, 1) : batch_of(query.point, 1);
    if (kind != CodeKind::bits) return of_queries_.hash(batch, {out.codes.data(), 1, count()});
    std::vector<std::uint8_t> packed(of_queries_.code_layout().columns);
    of_queries_.hash(batch, {packed.data(), 1, std::ssize(packed)});
    for (std::int64_t j = 0; j < count(); ++j) out.codes[j] = packed[j / 8] >> j % 8 & 1;
  }

 private:
  Hasher of_queries_;
};

double work_by_hasher(const Spec& spec, const Segment& segment) {
  const bool is_set = geometry_of(spec.metric) == Geometry::Kind::sets;
  return is_set ? work::of_set_hash(segment) : work::of_projection(segment.dim());
}

/// The table of families. Those that share a kernel share their hashes here too.
const LshFamily* find_lsh_family(const Spec& spec) {
  const core::FamilyTraits& traits = core::family_of(spec);
  const bool is_lifted = traits.source == core::Source::lifted_embedding;
  // A design needs a formula for the codes, and can supply a width or a max_norm but no other fit.
  const bool can_design =
      traits.has_formula && (traits.lacks == nullptr || core::has_width(spec) || is_lifted);
  switch (traits.kernel) {
    case core::Kernel::floor: return can_design ? &kFloor : nullptr;
    case core::Kernel::sign:
    case core::Kernel::sparse_sign: return can_design ? &kSign : nullptr;
    case core::Kernel::bit_sampling: return &kBitSampling;
    case core::Kernel::cross_polytope: return &kCrossPolytope;
    case core::Kernel::clustering: return &kClustering;
    default: return can_design && !is_lifted ? &kByHasher : nullptr;
  }
}

Hasher hasher_of(const HashPlan& plan) {
  Spec spec = spec_of_points(plan.spec, plan.geometry);
  spec.key_size = plan.wants_keys ? plan.spec.key_size : 0;
  return Hasher(spec, plan.device);
}

}  // namespace

const LshFamily kByHasher = {.make = make_as<ByHasher>, .work = work_by_hasher, .can_probe = false};

bool can_hash(const Spec& spec) { return find_lsh_family(spec) != nullptr; }

const LshFamily& lsh_family(const Spec& spec) {
  if (const LshFamily* family = find_lsh_family(spec)) return *family;
  throw UsageError("an index cannot use the family " + spec.family);
}

CodeKind code_kind(const Spec& spec) {
  if (core::family_of(spec).code_type == Type::uint8) return CodeKind::bits;
  return core::has_width(spec) ? CodeKind::ordered : CodeKind::labels;
}

double chance_by_formula(const Geometry& geometry, double distance) {
  switch (geometry.kind()) {
    case Geometry::Kind::lengths:
      return std::isinf(distance)
                 ? 0
                 : collision_probability(Metric(Metric::Kind::lp, geometry.p()), distance, 1);
    case Geometry::Kind::sets: return 1 - std::min(distance, 1.0);
    case Geometry::Kind::bits: return 1 - std::min(distance / static_cast<double>(geometry.length()), 1.0);
    default: return collision_probability(Metric(Metric::Kind::cosine), std::clamp(distance, 0.0, 2.0));
  }
}

Spec spec_of_points(const Spec& spec, const Geometry& geometry) {
  Spec points;
  points.metric = spec.metric;
  points.family = spec.family;
  points.hashes = spec.hashes;
  points.seed = spec.seed;
  for (const core::OwnField& field : core::family_of(spec).fields) {
    if (field.copy != nullptr) field.copy(spec, points);
  }
  if (geometry.kind() == Geometry::Kind::lengths) points.metric = Metric(Metric::Kind::lp, geometry.p());
  if (geometry.kind() == Geometry::Kind::bits) points.dim = geometry.length();
  if (geometry.kind() == Geometry::Kind::products) {
    // Each norm range is scaled so that its largest norm is 1, and so one max_norm serves them all.
    points.metric = Metric(Metric::Kind::inner_product);
    points.max_norm = 1;
  }
  return points;
}

Hashes::Hashes(const HashPlan& plan)
    : family(lsh_family(plan.spec)),
      kind(code_kind(plan.spec)),
      geometry(plan.geometry),
      hasher_(hasher_of(plan)),
      multipliers_(core::key_multipliers(plan.spec)) {
  if (geometry.kind() != Geometry::Kind::bits) core::check_dim(spec(), geometry.dim());
  // The key of codes that are bits is those bits side by side.
  for (std::int64_t j = 0; j < count() && kind == CodeKind::bits; ++j) {
    multipliers_[j] = std::uint64_t{1} << j % std::max<std::int64_t>(plan.spec.key_size, 1);
  }
}

void Hashes::hash_all(const Partition& partition,
                      const std::function<void(std::int64_t, const ArrayView&)>& take) const {
  // A run has about this many codes or coordinates, which bounds the scratch.
  constexpr std::int64_t kNumbersInRun = std::int64_t{1} << 22;
  const CodeLayout layout = hasher_.code_layout();
  const std::int64_t run =
      std::min(partition.size(), std::max(kItemsInRun, kNumbersInRun / std::max(count(), geometry.dim())));
  Array codes(layout.type, run, layout.columns);
  for (std::int64_t first = 0; first < partition.size(); first += run) {
    const MutableArrayView out = codes.mutable_view().slice(0, std::min(run, partition.size() - first));
    hash_run(partition, first, out);
    take(first, out);
    Heartbeat::beat();
  }
}

Batch Hashes::batch_of(const float* points, std::int64_t rows) const {
  if (geometry.kind() != Geometry::Kind::bits) return Vectors(points, rows, geometry.dim());
  const ArrayView bytes(reinterpret_cast<const std::uint8_t*>(points), rows, geometry.extent());
  return Bits(bytes.with_strides(geometry.dim() * size_of(Type::float32), 1));
}

void Hashes::hash_run(const Partition& partition, std::int64_t first, const MutableArrayView& out) const {
  const Segment& segment = partition.segment();
  if (geometry.kind() == Geometry::Kind::sets) {
    for (std::int64_t done = 0, rows = 0; done < out.rows; done += rows) {
      const auto [block, row] = segment.item(first + done);
      rows = std::min(out.rows - done, block->size() - row);
      for (std::int64_t i = 0; i < rows; ++i) block->checked(row + i);
      hasher_.hash(block->batch().slice(row, rows), out.slice(done, rows));
    }
  } else if (geometry.kind() == Geometry::Kind::products) {
    const std::int64_t dim = segment.dim();
    const double scale = partition.largest_norm() > 0 ? partition.largest_norm() : 1;
    std::vector<float> scaled(out.rows * dim);
    for (std::int64_t row = 0; row < out.rows; ++row) {
      const float* point = segment.point(partition.entry(first + row));
      for (std::int64_t k = 0; k < dim; ++k) scaled[row * dim + k] = static_cast<float>(point[k] / scale);
    }
    hasher_.hash(batch_of(scaled.data(), out.rows), out);
  } else {
    hasher_.hash(batch_of(segment.points(first, out.rows), out.rows), out);
  }
}

}  // namespace flsh::indexing
