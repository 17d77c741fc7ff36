// The LSH forest. Each tree is a sorted list of keys whose coarse bits come before their fine ones, so a
// longer shared prefix means a nearer item at any scale. A query walks outwards from its own place in every
// tree, the longest shared prefix first. A unit of effort is one candidate.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>

#include "base/counted.hpp"
#include "core/numerics/philox.hpp"
#include "flsh/theory.hpp"
#include "index/methods/sorted_keys.hpp"
#include "index/work.hpp"

namespace flsh::indexing {
namespace {

/// How many of a key's 64 bits each of its codes gets.
int bits_for_code(std::int64_t codes) { return static_cast<int>(std::min<std::int64_t>(64 / codes, 16)); }

class ForestDesign final : public LshDesign {
 public:
  ForestDesign(const State& state, const Spec& chosen)
      : LshDesign(Method::forest, state, chosen, /*wants_keys=*/code_kind(chosen) == CodeKind::bits),
        codes_(static_cast<int>(spec.key_size)),
        bits_(bits_for_code(codes_)) {
    for (int byte = 0; byte < 256; ++byte) {
      for (int bit = 0; bit < bits_; ++bit) {
        if ((byte >> bit % 8 & 1) == 0) continue;
        spread_[bit / 8][byte] |= std::uint64_t{1} << (63 - (bits_ - 1 - bit) * codes_);
      }
    }
    for (std::int64_t j = 0; j < spec.hashes; ++j) {
      shifts_.push_back(core::random_words(spec.seed, format::Purpose::forest_shifts, j).w0);
    }
  }

  /// One tree's key, from the codes of all the trees. It is filled from its top down.
  std::uint64_t key(const std::int32_t* codes, std::int64_t tree) const {
    const std::int64_t first = tree * codes_;
    std::uint64_t key = 0;
    switch (hashes->kind) {
      case CodeKind::ordered:  // The codes' low bits are interleaved, the coarsest first.
        for (int i = 0; i < codes_; ++i) {
          const std::uint32_t code = static_cast<std::uint32_t>(codes[first + i]) + shifts_[first + i];
          key |= (spread_[0][code & 0xffU] | spread_[1][code >> 8 & 0xffU]) >> i;
        }
        return key;
      case CodeKind::labels:  // A hash of each label in turn.
        for (int i = 0; i < codes_; ++i) {
          key |= hashes->scrambled(first + i, codes[first + i]) >> (64 - bits_) << (64 - (i + 1) * bits_);
        }
        return key;
      default:  // Bits lie as they do in a table key.
        for (int i = 0; i < codes_; ++i) key += hashes->key_term(first + i, codes[first + i]);
        return key << (64 - codes_);
    }
  }

  Record build(const Partition& partition) const override {
    return SortedKeys::build(*this, partition, [&](const void* row, std::int64_t tree) {
      return hashes->kind == CodeKind::bits ? static_cast<const std::uint64_t*>(row)[tree] << (64 - codes_)
                                            : key(static_cast<const std::int32_t*>(row), tree);
    });
  }

  std::unique_ptr<Searcher> open(const Record& record, const Partition& partition) const override;

  void report(std::int64_t effort, IndexInfo& info) const override {
    info.key_size = codes_;
    info.tables = tables();
    info.candidates = effort;
  }

 private:
  int codes_;
  int bits_;
  /// For the low byte of a code and the next, where their bits go in a key if the code is the first.
  std::array<std::array<std::uint64_t, 256>, 2> spread_ = {};
  /// Adding a random whole number moves the boundaries of every bit, as the offset moves the finest bit's.
  std::vector<std::uint32_t> shifts_;
};

class Forest final : public SortedKeys {
 public:
  Forest(const ForestDesign& design, const Record& record, const Partition& covered)
      : SortedKeys(design, record, covered),
        design_(design),
        fixed_work_(design.work_of_hashing(covered.segment()) +
                    static_cast<double>(tables()) * work::of_binary_search(covered.size())) {}

  void generate(std::span<const Ranker> rankers, std::int64_t effort, Candidates& candidates,
                const Take& take) const override {
    QueryCodes own = design_.hashes->make_query_codes();
    std::vector<Probe> places(tables());
    for (std::size_t query = 0; query < rankers.size(); ++query) {
      design_.hashes->hash_query(rankers[query].query(), own);
      for (std::int64_t tree = 0; tree < tables(); ++tree) {
        places[tree] = {design_.key(own.codes.data(), tree), begin(tree)};
      }
      find(places);
      candidates.reset(partition.segment().entries());
      const std::int64_t walked = walk_outwards(places, std::min(effort, partition.size()), candidates);
      candidates.work = fixed_work_ + static_cast<double>(walked) * work::kOfKeyWalked;
      take(query);
    }
  }

 private:
  /// One of the two ways out from the query's place in a tree.
  struct Walk {
    std::uint64_t key;
    std::int64_t place;
    std::int64_t end;
    int step;
    /// The length of the prefix that `key` shares with the key at `place`, or -1 at the end.
    int shared_bits = -1;
  };

  void look(Walk& walk) const {
    walk.shared_bits = walk.place == walk.end ? -1 : std::countl_zero(key(walk.place) ^ walk.key);
  }

  /// Returns the number of keys that it passed.
  std::int64_t walk_outwards(std::span<const Probe> places, std::int64_t wanted,
                             Candidates& candidates) const {
    std::vector<Walk> walks;
    walks.reserve(2 * places.size());
    for (std::int64_t tree = 0; tree < tables(); ++tree) {
      const auto [own_key, place] = places[tree];
      look(walks.emplace_back(Walk{own_key, place, end(tree), 1}));
      look(walks.emplace_back(Walk{own_key, place - 1, begin(tree) - 1, -1}));
    }
    // The walks take short turns, so that one crowded tree cannot use up the effort.
    constexpr int kKeysInTurn = 16;
    std::int64_t walked = 0;
    for (int prefix = 64; prefix >= 0;) {
      int next_prefix = -1;
      for (Walk& walk : walks) {
        for (int i = 0; i < kKeysInTurn && walk.shared_bits >= prefix; ++i, ++walked) {
          if (candidates.add(entry(walk.place)) && std::ssize(candidates.entries) == wanted) return walked;
          walk.place += walk.step;
          look(walk);
        }
        next_prefix = std::max(next_prefix, walk.shared_bits);
      }
      prefix = next_prefix;
    }
    return walked;
  }

  const ForestDesign& design_;
  double fixed_work_;
};

std::unique_ptr<Searcher> ForestDesign::open(const Record& record, const Partition& partition) const {
  return std::make_unique<Forest>(*this, record, partition);
}

DesignPointer propose_forest(const State& state, const Sample& sample, int attempt) {
  if (attempt > 0) return nullptr;
  const IndexOptions& asked = state.request.options;
  const std::int64_t trees = asked.tables > 0 ? asked.tables : usual_tables(state.only_segment().entries());
  // Keys are sized so that about three trees find a neighbour. This is the chance that one of them does.
  const double chance = std::min(3 / static_cast<double>(trees), 0.75);
  const double nearest = quantile_of(sample.near, 0.05);
  const double farthest = quantile_of(sample.near, 0.95);
  const CodeKind kind = code_kind(state.spec());
  std::int64_t codes = asked.key_size;
  double width = 0;
  if (kind == CodeKind::ordered) {
    // Each octave of the neighbours' distances takes one bit of every code. With few octaves a key has room
    // for more codes, which tell near from far more sharply.
    const double octaves = std::log2(farthest / nearest);
    if (codes == 0) codes = octaves < 1.5 ? 12 : octaves < 6 ? 8 : 6;
    const double middle_width = std::sqrt(nearest) * std::sqrt(farthest) /
                                collision_distance(Metric(Metric::Kind::lp, state.geometry->p()),
                                                   std::pow(chance, 1 / static_cast<double>(codes)), 1);
    // Keys wrap round past their coarsest bit, so more bits lie above the middle width than below it.
    width = middle_width / std::exp2(std::max(bits_for_code(codes) - 2.0, 0.0) / 2);
  } else if (codes == 0) {
    // The nearest neighbours share `depth` codes with that chance, and a key is a little longer. Labels stay
    // few, because each needs several of the key's bits.
    const double agrees = std::clamp(lsh_family(state.spec()).chance(*state.geometry, nearest), 0.1, 0.999);
    const std::int64_t depth = std::lround(std::log(chance) / std::log(agrees));
    codes = kind == CodeKind::bits ? std::clamp<std::int64_t>(depth + 8, 16, kMostKeySize)
                                   : std::clamp<std::int64_t>(depth + 1, 4, 10);
  }
  return std::make_shared<const ForestDesign>(state, with_codes(state, width, codes, codes * trees));
}

std::string describe_forest(const IndexInfo& info, const Metric& /*metric*/) {
  return fmt::format("forest of {}, {} a key, {}", counted(info.tables, "tree"),
                     counted(info.key_size, "code"), counted(info.candidates, "candidate"));
}

}  // namespace

extern const SearchMethod kForest = {
    .name = "forest",
    .summary = "trees of sorted codes",
    .settings = {&IndexOptions::key_size, &IndexOptions::tables, &IndexOptions::candidates},
    .suits = has_collision_theory,
    .least_work = least_work_with_keys,
    .propose = propose_forest,
    .load = load_lsh<ForestDesign>,
    .describe = describe_forest};

}  // namespace flsh::indexing
