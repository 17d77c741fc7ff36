// Ranks every entry by the Hamming distance of one bit from each hash: the code itself, the parity of a floor
// code, or a hash of a label. Parities differ more often as items move apart, up to half the time, so they
// too put near items first. A unit of effort is one candidate.

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "base/counted.hpp"
#include "base/parallel_for.hpp"
#include "index/methods/lsh.hpp"
#include "index/work.hpp"

namespace flsh::indexing {
namespace {

using core::kCodeBlock;

/// The bits of the 64 hashes from 64 * `word` on.
std::uint64_t word_of(const Hashes& hashes, const std::int32_t* codes, std::int64_t word) {
  const bool are_labels = hashes.kind == CodeKind::labels;
  std::uint64_t bits = 0;
  for (std::int64_t bit = 0, j = 64 * word; bit < 64; ++bit, ++j) {
    bits |= (are_labels ? hashes.scrambled(j, codes[j]) >> 63 : static_cast<std::uint64_t>(codes[j] & 1))
            << bit;
  }
  return bits;
}

class Hamming final : public CandidateGenerator {
 public:
  Hamming(const LshDesign& design, const Record& record, const Partition& covered)
      : CandidateGenerator(covered),
        hashes_(*design.hashes),
        words_(hashes_.count() / 64),
        codes_(record.column<std::uint64_t>("codes", round_up(covered.size(), kCodeBlock) * words_)),
        ranker_(design.workers.backend->hamming_ranker({codes_.unchecked(), covered.size(), words_})),
        fixed_work_(design.work_of_hashing(covered.segment()) +
                    static_cast<double>(codes_.size()) * work::kOfCodeWord) {}

  void generate(std::span<const Ranker> rankers, std::int64_t effort, Candidates& candidates,
                const Take& take) const override {
    constexpr std::int64_t kMostRankedAtOnce = std::int64_t{1} << 20;
    // The back end reads the codes directly, so their checksums are checked here.
    codes_.all();
    const std::int64_t wanted = std::min(effort, partition.size());
    const std::int64_t at_once = std::max<std::int64_t>(1, kMostRankedAtOnce / wanted);
    std::vector<std::uint64_t> ranked;
    for (std::int64_t first = 0; first < std::ssize(rankers); first += at_once) {
      const std::int64_t count = std::min(at_once, std::ssize(rankers) - first);
      ranked.resize(count * wanted);
      ranker_->rank(bits_of(rankers.subspan(first, count)).data(), count, wanted, ranked.data());
      for (std::int64_t query = 0; query < count; ++query) {
        candidates.reset(partition.segment().entries());
        for (std::int64_t i = 0; i < wanted; ++i) {
          candidates.add(partition.entry(static_cast<std::uint32_t>(ranked[query * wanted + i])));
        }
        candidates.work = fixed_work_ + static_cast<double>(wanted) * work::kOfCodeRanked;
        take(first + query);
      }
    }
  }

 private:
  std::vector<std::uint64_t> bits_of(std::span<const Ranker> rankers) const {
    std::vector<std::uint64_t> bits;
    QueryCodes own = hashes_.make_query_codes();
    for (const Ranker& ranker : rankers) {
      hashes_.hash_query(ranker.query(), own);
      for (std::int64_t word = 0; word < words_; ++word)
        bits.push_back(word_of(hashes_, own.codes.data(), word));
    }
    return bits;
  }

  const Hashes& hashes_;
  std::int64_t words_;
  Column<std::uint64_t> codes_;
  std::unique_ptr<core::HammingRanker> ranker_;
  double fixed_work_;
};

class HammingDesign final : public LshDesign {
 public:
  HammingDesign(const State& state, const Spec& chosen)
      : LshDesign(Method::hamming, state, chosen, /*wants_keys=*/false) {}

  static bool fits(const Spec& stored) {
    return stored.hashes % 64 == 0 && stored.hashes <= kMostHammingBits;
  }

  Record build(const Partition& partition) const override {
    const std::int64_t words = spec.hashes / 64;
    std::vector<std::uint64_t> blocks(round_up(partition.size(), kCodeBlock) * words);
    hashes->hash_all(partition, [&](std::int64_t first, const ArrayView& codes) {
      parallel_for(workers.threads, codes.rows, kItemsInRun, [&](std::int64_t row) {
        const std::int64_t lane = (first + row) % kCodeBlock;
        const void* own = codes.slice(row, 1).data;
        for (std::int64_t word = 0; word < words; ++word) {
          blocks[(first + row - lane) * words + word * kCodeBlock + lane] =
              hashes->kind == CodeKind::bits
                  ? format::sign_key(static_cast<const std::uint8_t*>(own), word * 64, 64)
                  : word_of(*hashes, static_cast<const std::int32_t*>(own), word);
        }
      });
    });
    return {{}, {{"codes", Bytes(std::move(blocks))}}};
  }

  std::unique_ptr<Searcher> open(const Record& record, const Partition& partition) const override {
    return std::make_unique<Hamming>(*this, record, partition);
  }
};

void check_hamming(const Spec& spec, const IndexOptions& /*options*/) {
  if (spec.hashes <= kMostHammingBits) return;
  throw UsageError(
      fmt::format("the method hamming takes at most {} hashes, not {}", kMostHammingBits, spec.hashes));
}

double least_work_of_hamming(const State& state) {
  const Segment& segment = state.only_segment();
  const std::int64_t words = state.request.bits / 64;
  return least_work_of_ranking(state) +
         static_cast<double>(state.request.bits) * lsh_family(state.spec()).work(state.spec(), segment) +
         static_cast<double>(segment.entries() * words) * work::kOfCodeWord;
}

DesignPointer propose_hamming(const State& state, const Sample& sample, int attempt) {
  if (attempt > 0) return nullptr;
  // At this width the parities of the farther neighbours differ about a fifth of the time.
  const double p = state.geometry->p();
  const double width = std::numbers::pi * quantile_of(sample.near, 0.9) / std::pow(p == 2 ? 0.7 : 0.4, 1 / p);
  return std::make_shared<const HammingDesign>(state, with_codes(state, width, 0, state.request.bits));
}

std::string describe_hamming(const IndexInfo& info, const Metric& /*metric*/) {
  return "hamming, " + counted(info.candidates, "candidate");
}

}  // namespace

extern const SearchMethod kHamming = {.name = "hamming",
                                      .summary = "compares every item's codes",
                                      .settings = {&IndexOptions::candidates},
                                      .suits = has_collision_theory,
                                      .check = check_hamming,
                                      .least_work = least_work_of_hamming,
                                      .propose = propose_hamming,
                                      .load = load_lsh<HammingDesign>,
                                      .describe = describe_hamming};

}  // namespace flsh::indexing
