#pragma once

// The scan offers every entry that a lower bound cannot rule out. It is a method, and the others rely on it:
// tuning finds true neighbours with it, and a query that runs out of candidates falls back on a sweep.

#include "index/method.hpp"

namespace flsh::indexing {

/// Offers every entry to every ranker, with no structure. Each run of points is read once for all of them.
void sweep(const Segment& segment, std::span<Ranker> rankers);

/// A searcher that offers every entry of a partition.
std::unique_ptr<Searcher> open_whole_partition(const Partition& partition);

/// The scan with no structure, which costs nothing to build.
DesignPointer make_sweep(const State& state);

/// Returns the state with just this segment, indexed by the scan, and with its work and stretch measured.
State tune_scan(State state, const SegmentPointer& segment);

/// A state from tune_scan(), or one that sweeps if that is quicker for hundreds of queries at once.
State for_many_queries(const State& scan);

// The scan's structures: a tree for lengths and angles, and posting lists for sets.
Record build_box_tree(const Design& design, const Segment& segment, std::int64_t components);
std::unique_ptr<Searcher> open_box_tree(const Record& record, const Segment& segment,
                                        std::int64_t components);
Record build_postings(const Design& design, const Segment& segment);
std::unique_ptr<Searcher> open_postings(const Record& record, const Segment& segment);

/// One panel of weights that project a point to a summary of `components` coordinates. The distance of two
/// summaries is a lower bound on that of their points, and as tight as this segment's points allow.
std::vector<float> fit_summary(const Segment& segment, double p, std::int64_t components);

}  // namespace flsh::indexing
