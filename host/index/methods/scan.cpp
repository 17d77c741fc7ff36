#include "index/methods/scan.hpp"

#include <algorithm>

#include "cpu/search/kernels.hpp"

namespace flsh::indexing {
namespace {

class Sweep final : public Lookup {
 public:
  Sweep(const Record& /*record*/, const Site& site) : part_(site.band.part()) {}

  void search(std::span<Ranker> rankers, std::int64_t /*effort*/, Candidates& /*scratch*/) const override {
    sweep(part_, rankers);
  }

 private:
  const Part& part_;
};

class WholeBand final : public HashLookup {
 public:
  WholeBand(const Record& /*record*/, const Site& site) : HashLookup(site.band) {}

  void gather(std::span<const Ranker> rankers, std::int64_t /*effort*/, Candidates& candidates,
              const std::function<void(std::size_t)>& take) const override {
    candidates.reset(band().part().entries());
    for (std::int64_t place = 0; place < band().size(); ++place) candidates.add(band().entry(place));
    candidates.size_after_step = {band().size()};
    for (std::size_t query = 0; query < rankers.size(); ++query) take(query);
  }

  /// All the queries see a run of entries while it is in cache.
  void search(std::span<Ranker> rankers, std::int64_t /*effort*/, Candidates& /*scratch*/) const override {
    constexpr std::int64_t kRun = 128;
    std::uint32_t entries[kRun];
    for (std::int64_t first = 0; first < band().size(); first += kRun) {
      const std::int64_t count = std::min(kRun, band().size() - first);
      for (std::int64_t i = 0; i < count; ++i) entries[i] = band().entry(first + i);
      for (Ranker& ranker : rankers) ranker.offer_cached(band().part(), {entries, entries + count});
    }
  }
};

Record build_nothing(const Site& /*site*/) { return {}; }

const Structure kSweep = {build_nothing, open_as<Sweep>};

}  // namespace

const Structure kWholeBand = {build_nothing, open_as<WholeBand>};

void sweep(const Part& part, std::span<Ranker> rankers) {
  constexpr std::int64_t kRun = cpu::Sieve::kRows;
  const Geometry& geometry = rankers.front().geometry();
  // Turning rows into columns pays once several queries share them.
  const bool sifts = geometry.sums_powers() && rankers.size() >= 4 && part.dim() <= 4096;
  std::vector<float> columns(sifts ? kRun * part.dim() : 0);
  const cpu::SearchKernels& kernels = cpu::search_kernels();
  const auto p = static_cast<float>(geometry.p());
  for (std::int64_t first = 0; first < part.entries(); first += kRun) {
    const std::int64_t count = std::min(kRun, part.entries() - first);
    cpu::Sieve sieve = {part.points(first, count), part.dim(), columns.data()};
    for (Ranker& ranker : rankers) {
      ranker.offer_run(part, first, count,
                       sifts && count == kRun ? kernels.sift(ranker.query().point, sieve, p, ranker.limit())
                                              : ~std::uint64_t{0} >> (kRun - count));
    }
  }
}

const Structure& structure_of_scan(const Layout& layout, const Geometry& geometry) {
  if (layout.components == 0 || geometry.kind() == Geometry::Kind::bits) return kSweep;
  if (geometry.kind() == Geometry::Kind::sets) return kPostings;
  return geometry.kind() == Geometry::Kind::products ? kWholeBand : kBoxTree;
}

}  // namespace flsh::indexing
