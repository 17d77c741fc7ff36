// One bit a hash: the code itself, the parity of a bucket, or a hash of a label. Parities differ more often
// as items part, up to half the time, so they too rank the near ones. A unit of effort is one candidate.

#include <algorithm>

#include "base/parallel_for.hpp"
#include "index/methods/lookup.hpp"
#include "index/work.hpp"

namespace flsh::indexing {
namespace {

using core::kCodeBlock;

std::uint64_t word_of(const Hashes& hashes, const std::int32_t* codes, std::int64_t word) {
  const bool are_labels = hashes.family().kind == CodeKind::labels;
  std::uint64_t bits = 0;
  for (std::int64_t bit = 0, j = 64 * word; bit < 64; ++bit, ++j) {
    bits |= (are_labels ? hashes.scrambled(j, codes[j]) >> 63 : static_cast<std::uint64_t>(codes[j] & 1))
            << bit;
  }
  return bits;
}

class Hamming final : public HashLookup {
 public:
  Hamming(const Record& record, const Site& site)
      : HashLookup(site.band),
        hashes_(site.layout.hashes),
        words_(hashes_->count() / 64),
        codes_(record.column<std::uint64_t>("codes", round_up(band().size(), kCodeBlock) * words_)),
        ranker_(site.workers.backend->hamming_ranker({codes_.unchecked(), band().size(), words_})),
        fixed_work_(site.layout.work(site.band.part()) +
                    static_cast<double>(codes_.size()) * work::kOfCodeWord) {}

  void gather(std::span<const Ranker> rankers, std::int64_t effort, Candidates& candidates,
              const std::function<void(std::size_t)>& take) const override {
    codes_.all();
    const std::int64_t wanted = std::min(effort, band().size());
    const std::int64_t at_once = std::max<std::int64_t>(1, (std::int64_t{1} << 20) / wanted);
    std::vector<std::uint64_t> ranked;
    for (std::int64_t first = 0; first < std::ssize(rankers); first += at_once) {
      const std::int64_t count = std::min(at_once, std::ssize(rankers) - first);
      ranked.resize(count * wanted);
      ranker_->rank(bits_of(rankers.subspan(first, count)).data(), count, wanted, ranked.data());
      for (std::int64_t query = 0; query < count; ++query) {
        candidates.reset(band().part().entries());
        for (std::int64_t i = 0; i < wanted; ++i) {
          candidates.add(band().entry(static_cast<std::uint32_t>(ranked[query * wanted + i])));
        }
        candidates.work = fixed_work_ + static_cast<double>(wanted) * work::kOfCodeRanked;
        take(first + query);
      }
    }
  }

 private:
  std::vector<std::uint64_t> bits_of(std::span<const Ranker> rankers) const {
    std::vector<std::uint64_t> bits;
    QueryCodes own = hashes_->room();
    for (const Ranker& ranker : rankers) {
      hashes_->hash_query(ranker.query(), own);
      for (std::int64_t word = 0; word < words_; ++word)
        bits.push_back(word_of(*hashes_, own.codes.data(), word));
    }
    return bits;
  }

  std::shared_ptr<const Hashes> hashes_;
  std::int64_t words_;
  Column<std::uint64_t> codes_;
  std::unique_ptr<core::HammingRanker> ranker_;
  double fixed_work_;
};

Record build_hamming(const Site& site) {
  const Hashes& hashes = *site.layout.hashes;
  const std::int64_t count = site.band.size();
  const std::int64_t words = hashes.count() / 64;
  std::vector<std::uint64_t> blocks(round_up(count, kCodeBlock) * words);
  hashes.hash_all(site.band, [&](std::int64_t first, const ArrayView& codes) {
    parallel_for(site.workers.threads, codes.rows, 256, [&](std::int64_t row) {
      const std::int64_t lane = (first + row) % kCodeBlock;
      const void* own = codes.slice(row, 1).data;
      for (std::int64_t word = 0; word < words; ++word) {
        blocks[(first + row - lane) * words + word * kCodeBlock + lane] =
            hashes.family().kind == CodeKind::bits
                ? format::sign_key(static_cast<const std::uint8_t*>(own), word * 64, 64)
                : word_of(hashes, static_cast<const std::int32_t*>(own), word);
      }
    });
  });
  Record record;
  record.arrays["codes"] = Bytes(std::move(blocks));
  return record;
}

}  // namespace

const Structure kHamming = {build_hamming, open_as<Hamming>};

}  // namespace flsh::indexing
