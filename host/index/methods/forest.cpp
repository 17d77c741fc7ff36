// Each tree sorts keys that put coarse bits before fine ones, so a longer shared prefix means a nearer item
// at any scale. A query widens outwards from its place, the longest prefix first across all trees.

#include <algorithm>
#include <array>
#include <bit>

#include "core/philox.hpp"
#include "index/methods/sorted_keys.hpp"
#include "index/work.hpp"

namespace flsh::indexing {
namespace {

/// Interleaves the low bit planes of a tree's floor codes, the coarsest first, from the top of a key down.
class Interleaver {
 public:
  explicit Interleaver(const Spec& spec)
      : codes_(static_cast<int>(spec.key_size)), planes_(std::min(64 / codes_, 16)) {
    for (int byte = 0; byte < 256; ++byte) {
      for (int bit = 0; bit < 16; ++bit) {
        if (bit >= planes_ || (byte >> bit % 8 & 1) == 0) continue;
        spread_[bit / 8][byte] |= std::uint64_t{1} << (63 - (planes_ - 1 - bit) * codes_);
      }
    }
    // A random whole number shifts every plane's boundaries at random, as the offset does the finest's.
    for (std::int64_t j = 0; j < spec.hashes; ++j) {
      shifts_.push_back(core::random_words(spec.seed, format::Purpose::forest_shifts, j).w0);
    }
  }

  /// `codes` are those of all the trees.
  std::uint64_t key(const std::int32_t* codes, std::int64_t tree) const {
    std::uint64_t key = 0;
    for (std::int64_t i = 0, j = tree * codes_; i < codes_; ++i, ++j) {
      const std::uint32_t code = static_cast<std::uint32_t>(codes[j]) + shifts_[j];
      key |= (spread_[0][code & 0xffU] | spread_[1][code >> 8 & 0xffU]) >> i;
    }
    return key;
  }

  /// A sign code has one plane. `packed` is a table key.
  std::uint64_t key_of_signs(std::uint64_t packed) const { return packed << (64 - codes_); }

 private:
  int codes_;
  int planes_;
  std::array<std::array<std::uint64_t, 256>, 2> spread_ = {};
  std::vector<std::uint32_t> shifts_;
};

class Forest final : public HashLookup {
 public:
  Forest(const Record& record, const Site& site)
      : HashLookup(site.part),
        keys_(record, site),
        interleaver_(site.layout.spec),
        hashes_(site.layout.hashes),
        key_size_(site.layout.spec.key_size),
        fixed_work_(work::of_hashes(site.geometry, hashes_->count()) +
                    static_cast<double>(keys_.tables()) * work::of_lookup(site.part.entries())) {}

  void gather(std::span<const Ranker> rankers, std::int64_t effort, Candidates& candidates,
              const std::function<void(std::size_t)>& take) const override {
    std::vector<double> sums;
    std::vector<std::int32_t> codes(hashes_->count());
    std::vector<SortedKeys::Probe> places(keys_.tables());
    for (std::size_t query = 0; query < rankers.size(); ++query) {
      hashes_->project(rankers[query].query().point, sums);
      for (std::int64_t j = 0; j < hashes_->count(); ++j) codes[j] = hashes_->code(j, sums[j]);
      for (std::int64_t tree = 0; tree < keys_.tables(); ++tree) {
        places[tree] = {key_of(codes, tree), keys_.begin(tree)};
      }
      keys_.find(places);
      candidates.reset(part().entries());
      const std::int64_t walked = widen(places, std::min(effort, part().entries()), candidates);
      candidates.work = fixed_work_ + static_cast<double>(walked) * work::kOfKeyWalked;
      take(query);
    }
  }

  void count_buckets(IndexInfo& info) const override { keys_.count_buckets(info); }

 private:
  /// One of the two ways out from the query's place in a tree.
  struct Walk {
    std::uint64_t key;
    std::int64_t place;
    std::int64_t end;
    int step;
    /// With the key at `place`, or -1 at the end.
    int shared_bits = -1;
  };

  std::uint64_t key_of(const std::vector<std::int32_t>& codes, std::int64_t tree) const {
    if (!hashes_->are_signs()) return interleaver_.key(codes.data(), tree);
    std::uint64_t packed = 0;
    for (std::int64_t i = 0; i < key_size_; ++i) {
      packed |= static_cast<std::uint64_t>(codes[tree * key_size_ + i]) << i;
    }
    return interleaver_.key_of_signs(packed);
  }

  void look(Walk& walk) const {
    walk.shared_bits = walk.place == walk.end ? -1 : std::countl_zero(keys_.key(walk.place) ^ walk.key);
  }

  /// Returns the number of keys that it passed.
  std::int64_t widen(std::span<const SortedKeys::Probe> places, std::int64_t wanted,
                     Candidates& candidates) const {
    std::vector<Walk> walks;
    walks.reserve(2 * places.size());
    for (std::int64_t tree = 0; tree < keys_.tables(); ++tree) {
      const auto [key, place] = places[tree];
      look(walks.emplace_back(Walk{key, place, keys_.end(tree), 1}));
      look(walks.emplace_back(Walk{key, place - 1, keys_.begin(tree) - 1, -1}));
    }
    // A turn is short, so that one crowded tree cannot use up the effort.
    constexpr int turn = 16;
    std::int64_t walked = 0;
    for (int level = 64; level >= 0;) {
      int next_level = -1;
      for (Walk& walk : walks) {
        for (int i = 0; i < turn && walk.shared_bits >= level; ++i, ++walked) {
          candidates.add(keys_.entry(walk.place));
          if (std::ssize(candidates.entries) == wanted) return walked;
          walk.place += walk.step;
          look(walk);
        }
        next_level = std::max(next_level, walk.shared_bits);
      }
      level = next_level;
    }
    return walked;
  }

  SortedKeys keys_;
  Interleaver interleaver_;
  std::shared_ptr<const Hashes> hashes_;
  std::int64_t key_size_;
  double fixed_work_;
};

Record build_forest(const Site& site) {
  const Interleaver interleaver(site.layout.spec);
  const bool are_signs = site.layout.hashes->are_signs();
  return SortedKeys::build(site, [&](const void* row, std::int64_t tree) {
    return are_signs ? interleaver.key_of_signs(static_cast<const std::uint64_t*>(row)[tree])
                     : interleaver.key(static_cast<const std::int32_t*>(row), tree);
  });
}

}  // namespace

const MethodTraits kForest = {Method::forest, "forest", build_forest,
                              [](const Record& record, const Site& site) -> std::unique_ptr<Lookup> {
                                return std::make_unique<Forest>(record, site);
                              }};

}  // namespace flsh::indexing
