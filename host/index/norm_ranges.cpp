// Under an inner product a segment is cut into ranges by the norms of its points, and each range has a
// structure of its own (Yan and others, 2018). Hashing then lifts a point only to the largest norm of its
// range, so the extra coordinate does not swamp the angle. A query takes the range of the largest norms
// first, and skips those whose points are too short to compete. The file calls a range a "band".

#include <fmt/format.h>

#include <algorithm>

#include "base/parallel_for.hpp"
#include "index/methods/scan/scan.hpp"

namespace flsh::indexing {
namespace {

constexpr std::int64_t kMostRanges = 64;
constexpr std::int64_t kLeastInRange = 128;
/// Reading every point of a range this small costs less than hashing the query.
constexpr std::int64_t kMostWithoutStructure = 256;
/// Covers the rounding of both points of an inner product.
constexpr double kNormMargin = 1.000001;

bool has_ranges(const Design& design) {
  return design.geometry->kind() == Geometry::Kind::products && design.uses_norm_ranges();
}

std::string prefix_of_range(std::int64_t range) { return fmt::format("band/{}/", range); }

class NormRanges final : public Searcher {
 public:
  NormRanges(const Design& design, const Record& record, const Segment& segment) : dim_(segment.dim()) {
    for (std::int64_t i = 0; i < record.number("bands", 1, kMostRanges); ++i) {
      const Record own = record.within(prefix_of_range(i));
      const Partition range(segment,
                            own.column<std::uint32_t>("members", own.number("size", 1, segment.entries())),
                            own.column<double>("longest", 1)[0]);
      ranges_.emplace_back(range.largest_norm(), range.size() > kMostWithoutStructure
                                                     ? design.open(own, range)
                                                     : open_whole_partition(range));
    }
  }

  void search(std::span<Ranker> rankers, std::int64_t effort, Candidates& scratch) const override {
    for_each_partition(rankers, [&](const Searcher& searcher, std::span<Ranker> served) {
      searcher.search(served, effort, scratch);
    });
  }

  void for_each_partition(std::span<Ranker> rankers, const Visit& visit) const override {
    std::vector<double> norms;
    for (const Ranker& ranker : rankers) norms.push_back(norm_of(ranker.query().point, dim_));
    for (const auto& [largest_norm, searcher] : ranges_) {
      for (std::size_t first = 0, end = 0; first < rankers.size(); first = ++end) {
        // By the Cauchy-Schwarz inequality, no point of the range scores below -|query| * largest_norm.
        while (end < rankers.size() && -kNormMargin * norms[end] * largest_norm <= rankers[end].limit())
          ++end;
        if (end > first) searcher->for_each_partition(rankers.subspan(first, end - first), visit);
      }
    }
  }

  void count_buckets(IndexInfo& info, std::int64_t& keys) const override {
    for (const auto& [largest_norm, searcher] : ranges_) searcher->count_buckets(info, keys);
  }

 private:
  std::int64_t dim_;
  std::vector<std::pair<double, std::unique_ptr<Searcher>>> ranges_;
};

}  // namespace

Record build_structure(const Design& design, const Segment& segment) {
  if (!has_ranges(design)) return design.build(Partition(segment));
  const std::int64_t count = segment.entries();
  std::vector<std::pair<double, std::uint32_t>> by_norm(count);
  parallel_for(design.workers.threads, count, kPointsInRun, [&](std::int64_t entry) {
    by_norm[entry] = {norm_of(segment.point(entry), segment.dim()), entry};
  });
  std::ranges::sort(by_norm, std::greater());
  Record record;
  std::int64_t ranges = 0;
  for (std::int64_t first = 0, end = 0; first < count; first = end) {
    const double largest = by_norm[first].first;
    const double smallest = ranges + 1 < kMostRanges ? kNormRangeRatio * largest : 0;
    std::vector<std::uint32_t> entries;
    for (; end < count && (end - first < kLeastInRange || by_norm[end].first >= smallest); ++end) {
      entries.push_back(by_norm[end].second);
    }
    std::ranges::sort(entries);
    const Bytes members(std::move(entries));
    const Partition range(segment, Column<std::uint32_t>(members), largest);
    Record own = range.size() > kMostWithoutStructure ? design.build(range) : Record();
    own.numbers["size"] = range.size();
    own.arrays["members"] = members;
    own.arrays["longest"] = Bytes(std::vector{largest});
    record.include(prefix_of_range(ranges++), own);
  }
  record.numbers["bands"] = ranges;
  return record;
}

std::unique_ptr<Searcher> open_structure(const Design& design, const Record& record, const Segment& segment) {
  if (!has_ranges(design)) return design.open(record, Partition(segment));
  return std::make_unique<NormRanges>(design, record, segment);
}

}  // namespace flsh::indexing
