// Each tree sorts keys that put coarse bits before fine ones, so a longer shared prefix means a nearer item
// at any scale. A query widens outwards from its place, the longest prefix first across all trees.

#include <algorithm>
#include <array>
#include <bit>

#include "core/numerics/philox.hpp"
#include "index/methods/sorted_keys.hpp"
#include "index/work.hpp"

namespace flsh::indexing {
namespace {

/// Fills a tree's key from its top down: with the low bit planes of buckets, interleaved and the coarsest
/// first; with a hash of each label in turn; or with bits as they lie in a table key.
class TreeKeys {
 public:
  explicit TreeKeys(const Layout& layout)
      : hashes_(layout.hashes),
        codes_(static_cast<int>(layout.spec.key_size)),
        planes_(std::min(64 / codes_, 16)) {
    const Spec& spec = layout.spec;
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
    const std::int64_t first = tree * codes_;
    std::uint64_t key = 0;
    switch (hashes_->family().kind) {
      case CodeKind::buckets:
        for (int i = 0; i < codes_; ++i) {
          const std::uint32_t code = static_cast<std::uint32_t>(codes[first + i]) + shifts_[first + i];
          key |= (spread_[0][code & 0xffU] | spread_[1][code >> 8 & 0xffU]) >> i;
        }
        return key;
      case CodeKind::labels:
        for (int i = 0; i < codes_; ++i) {
          key |= hashes_->scrambled(first + i, codes[first + i]) >> (64 - planes_)
                                                                        << (64 - (i + 1) * planes_);
        }
        return key;
      default:
        for (int i = 0; i < codes_; ++i) key += hashes_->key_term(first + i, codes[first + i]);
        return key_of_bits(key);
    }
  }

  /// `packed` is a table key.
  std::uint64_t key_of_bits(std::uint64_t packed) const { return packed << (64 - codes_); }

 private:
  std::shared_ptr<const Hashes> hashes_;
  int codes_;
  int planes_;
  std::array<std::array<std::uint64_t, 256>, 2> spread_ = {};
  std::vector<std::uint32_t> shifts_;
};

class Forest final : public HashLookup {
 public:
  Forest(const Record& record, const Site& site)
      : HashLookup(site.band),
        keys_(record, site),
        tree_keys_(site.layout),
        hashes_(site.layout.hashes),
        fixed_work_(site.layout.work(site.band.part()) +
                    static_cast<double>(keys_.tables()) * work::of_lookup(site.band.size())) {}

  void gather(std::span<const Ranker> rankers, std::int64_t effort, Candidates& candidates,
              const std::function<void(std::size_t)>& take) const override {
    QueryCodes own = hashes_->room();
    std::vector<SortedKeys::Probe> places(keys_.tables());
    for (std::size_t query = 0; query < rankers.size(); ++query) {
      hashes_->hash_query(rankers[query].query(), own);
      for (std::int64_t tree = 0; tree < keys_.tables(); ++tree) {
        places[tree] = {tree_keys_.key(own.codes.data(), tree), keys_.begin(tree)};
      }
      keys_.find(places);
      candidates.reset(band().part().entries());
      const std::int64_t walked = widen(places, std::min(effort, band().size()), candidates);
      candidates.work = fixed_work_ + static_cast<double>(walked) * work::kOfKeyWalked;
      take(query);
    }
  }

  void count_buckets(IndexInfo& info, std::int64_t& keys) const override { keys_.count_buckets(info, keys); }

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
    constexpr int kTurn = 16;
    std::int64_t walked = 0;
    for (int level = 64; level >= 0;) {
      int next_level = -1;
      for (Walk& walk : walks) {
        for (int i = 0; i < kTurn && walk.shared_bits >= level; ++i, ++walked) {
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
  TreeKeys tree_keys_;
  std::shared_ptr<const Hashes> hashes_;
  double fixed_work_;
};

Record build_forest(const Site& site) {
  const TreeKeys tree_keys(site.layout);
  const bool are_bits = site.layout.hashes->family().kind == CodeKind::bits;
  return SortedKeys::build(site, [&](const void* row, std::int64_t tree) {
    return are_bits ? tree_keys.key_of_bits(static_cast<const std::uint64_t*>(row)[tree])
                    : tree_keys.key(static_cast<const std::int32_t*>(row), tree);
  });
}

}  // namespace

const Structure kForest = {build_forest, open_as<Forest>};

}  // namespace flsh::indexing
