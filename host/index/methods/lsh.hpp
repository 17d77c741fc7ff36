#pragma once

// What the methods that search by hash codes share. Their designs come from collision theory and a sample's
// distances, and need only be good: tuning meets the recall afterwards, by measuring the effort.

#include "flsh/fit.hpp"
#include "index/families/hashes.hpp"
#include "index/tuning/sample.hpp"

namespace flsh::indexing {

class LshDesign : public Design {
 public:
  /// `wants_keys` is HashPlan's.
  LshDesign(Method id, const State& state, const Spec& chosen, bool wants_keys)
      : Design(id, state, chosen),
        hashes(lsh_family(spec).make({spec, *geometry, wants_keys, workers.device})) {}

  bool uses_norm_ranges() const final { return true; }

  /// Whether a file's spec has the numbers of codes that the design needs. By default those are keys.
  static bool fits(const Spec& stored) { return stored.key_size >= 1 && stored.key_size <= kMostKeySize; }

  std::int64_t tables() const { return spec.hashes / spec.key_size; }

  double work_of_hashing(const Segment& segment) const {
    return static_cast<double>(spec.hashes) * hashes->family.work(spec, segment);
  }

  const std::unique_ptr<const Hashes> hashes;
};

/// SearchMethod::load for a subclass of LshDesign.
template <class Loaded>
DesignPointer load_lsh(const State& state, const Spec& spec, const Record& /*index*/) {
  // Each norm range has its own bound, so an index of inner products needs no max_norm.
  if (!Loaded::fits(spec) || (needs_fit(spec) && state.geometry->kind() != Geometry::Kind::products))
    throw BadRecord("its spec does not suit its method");
  return std::make_shared<const Loaded>(state, spec);
}

/// SearchMethod::suits for a method that cannot do without LshFamily::chance.
inline bool has_collision_theory(const Spec& spec) { return can_hash(spec) && !is_learned(spec); }

/// The least that a query spends on ranking its candidates.
double least_work_of_ranking(const State& state);

/// The same, together with hashing the query and finding its keys in a usual number of tables.
double least_work_with_keys(const State& state);

/// Memory grows with the tables or trees, and a small index gains little from many.
inline std::int64_t usual_tables(std::int64_t entries) {
  return entries < 2000 ? 8 : entries < 20000 ? 16 : 32;
}

/// A quantile of the distances that are not 0, or 1 if all are.
double quantile_of(std::vector<double> distances, double level);

/// The user's spec with these numbers of codes, and with this width if it needs one and was given none.
Spec with_codes(const State& state, double width, std::int64_t key_size, std::int64_t hashes);

}  // namespace flsh::indexing
