#pragma once

#include <cstdint>
#include <map>
#include <set>

#include "core/distance/precise_point.hpp"
#include "index/crowds/precise_tree.hpp"

namespace flsh::indexing {

class Segment;
struct Crowd;

/// One query's dealings with crowds. Scores rule out no entry of a crowd that holds a hit, so a ranker would
/// compute the true distance of every one. This notices when that begins, and searches the crowd's tree
/// instead. If little else lies within the limit, it ranks that too, and the segment is then *settled*: the
/// query has all its hits from there, and the method may stop.
///
/// A tree may prune no better than the scores did. So each try gets a budget that grows with the true
/// distances that were wasted so far, and after a failure the next try waits until those have doubled.
class CrowdSearch {
 public:
  void start();

  /// The ranker calls this after each true distance that a better score would have saved.
  void note_miss(Ranker& ranker, const Segment& segment, std::uint32_t entry) {
    if (++misses_ == next_look_) look_for_crowd(ranker, segment, entry);
  }

  /// Whether the ranker should compute a candidate's true distance, which a tree may have made needless.
  bool admits(const Geometry& geometry, const Segment& segment, std::uint32_t entry) {
    return &segment != segment_ || is_new(geometry, entry);
  }

  bool has_settled(const Segment& segment) const { return &segment == settled_; }
  bool has_met_crowd() const { return segment_ != nullptr; }

 private:
  static constexpr std::int64_t kMissesBetweenLooks = 16;

  void look_for_crowd(Ranker& ranker, const Segment& segment, std::uint32_t entry);
  bool enter(Ranker& ranker, const Segment& segment);
  bool is_new(const Geometry& geometry, std::uint32_t entry);
  void measure(Ranker& ranker, std::uint32_t entry);

  // These spend `budget`, which is counted work, and return whether they finished.
  bool search(Ranker& ranker, const Crowd& crowd, double& budget);
  bool settle(Ranker& ranker, double& budget);

  std::int64_t misses_ = 0;
  std::int64_t next_look_ = kMissesBetweenLooks;
  /// The point of the miss at the last look.
  const float* earlier_miss_ = nullptr;
  /// The last segment in which the query met a crowd, and the crowds that it has finished with there.
  const Segment* segment_ = nullptr;
  std::set<const Crowd*> searched_;
  std::map<const Crowd*, PreciseTree::Pending> unfinished_;
  /// The entries that were hits at that moment, or were ranked since. The method and a tree may both find
  /// one.
  std::set<std::uint32_t> ranked_;
  const Segment* settled_ = nullptr;
  core::PrecisePoint query_;
};

}  // namespace flsh::indexing
