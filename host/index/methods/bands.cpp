#include "index/methods/bands.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>

#include "base/parallel_for.hpp"
#include "index/methods/scan.hpp"

namespace flsh::indexing {
namespace {

constexpr std::int64_t kMostBands = 64;
constexpr std::int64_t kLeastInBand = 128;

/// Reading a band this small costs less than hashing the query.
const Structure& structure_of_band(const Structure& structure, const Band& band) {
  return band.size() <= 2 * kLeastInBand ? kWholeBand : structure;
}

std::string prefix_of_band(std::int64_t band) { return fmt::format("band/{}/", band); }

class Bands final : public Lookup {
 public:
  Bands(const Structure& structure, const Record& record, const Site& site) : dim_(site.geometry->dim()) {
    const Part& part = site.band.part();
    for (std::int64_t i = 0; i < record.number("bands", 1, kMostBands); ++i) {
      const Record own = record.within(prefix_of_band(i));
      const Band band(part, own.column<std::uint32_t>("members", own.number("size", 1, part.entries())),
                      own.column<double>("longest", 1)[0]);
      longest_.push_back(band.longest());
      lookups_.push_back(
          structure_of_band(structure, band).open(own, {band, site.layout, site.geometry, site.workers}));
    }
  }

  void search(std::span<Ranker> rankers, std::int64_t effort, Candidates& scratch) const override {
    for_each_hashed(rankers, [&](const HashLookup& lookup, std::span<Ranker> reaching) {
      lookup.search(reaching, effort, scratch);
    });
  }

  void for_each_hashed(std::span<Ranker> rankers, const Visit& visit) const override {
    std::vector<double> norms;
    for (const Ranker& ranker : rankers) norms.push_back(norm_of(ranker.query().point, dim_));
    for (std::size_t band = 0; band < lookups_.size(); ++band) {
      // By the Cauchy-Schwarz inequality, with room for the rounding of both points.
      const auto reaches = [&](std::size_t i) {
        return -1.000001 * norms[i] * longest_[band] <= rankers[i].limit();
      };
      for (std::size_t first = 0, end = 0; first < rankers.size(); first = ++end) {
        while (end < rankers.size() && reaches(end)) ++end;
        if (end > first) lookups_[band]->for_each_hashed(rankers.subspan(first, end - first), visit);
      }
    }
  }

  void count_buckets(IndexInfo& info, std::int64_t& keys) const override {
    for (const auto& lookup : lookups_) lookup->count_buckets(info, keys);
  }

 private:
  std::int64_t dim_;
  std::vector<double> longest_;
  std::vector<std::unique_ptr<Lookup>> lookups_;
};

}  // namespace

Record build_bands(const Structure& structure, const Site& site) {
  const Part& part = site.band.part();
  const std::int64_t count = part.entries();
  std::vector<std::pair<double, std::uint32_t>> by_norm(count);
  parallel_for(site.workers.threads, count, 1024, [&](std::int64_t entry) {
    by_norm[entry] = {norm_of(part.point(entry), site.geometry->dim()), entry};
  });
  std::sort(by_norm.begin(), by_norm.end(), std::greater());
  Record record;
  std::int64_t bands = 0;
  for (std::int64_t first = 0, end = 0; first < count; first = end) {
    const double longest = by_norm[first].first;
    const double shortest = bands + 1 < kMostBands ? kBandRatio * longest : 0;
    std::vector<std::uint32_t> entries;
    for (; end < count && (end - first < kLeastInBand || by_norm[end].first >= shortest); ++end) {
      entries.push_back(by_norm[end].second);
    }
    std::sort(entries.begin(), entries.end());
    const Bytes members(std::move(entries));
    const Band band(part, Column<std::uint32_t>(members), longest);
    Record own = structure_of_band(structure, band).build({band, site.layout, site.geometry, site.workers});
    own.numbers["size"] = band.size();
    own.arrays["members"] = members;
    own.arrays["longest"] = Bytes(std::vector{longest});
    record.include(prefix_of_band(bands++), own);
  }
  record.numbers["bands"] = bands;
  return record;
}

std::unique_ptr<Lookup> open_bands(const Structure& structure, const Record& record, const Site& site) {
  return std::make_unique<Bands>(structure, record, site);
}

}  // namespace flsh::indexing
