// One bit a hash: a sign code, or the parity of a floor code. Parities differ more often as items part, up to
// half the time, so they too rank the near ones. A unit of effort is one candidate.

#include <algorithm>

#include "cpu/parallel_for.hpp"
#include "index/methods/lookup.hpp"
#include "index/work.hpp"

namespace flsh::indexing {
namespace {

using core::kCodeBlock;

std::uint64_t parities(const std::int32_t* codes) {
  std::uint64_t word = 0;
  for (int bit = 0; bit < 64; ++bit) word |= static_cast<std::uint64_t>(codes[bit] & 1) << bit;
  return word;
}

class Hamming final : public HashLookup {
 public:
  Hamming(const Record& record, const Site& site)
      : HashLookup(site.part),
        hashes_(site.layout.hashes),
        words_(hashes_->count() / 64),
        codes_(record.column<std::uint64_t>("codes", cpu::round_up(part().entries(), kCodeBlock) * words_)),
        ranker_(site.workers.backend->hamming_ranker({codes_.unchecked(), part().entries(), words_})),
        fixed_work_(work::of_hashes(site.geometry, hashes_->count()) +
                    static_cast<double>(codes_.size()) * work::kOfCodeWord) {}

  void gather(std::span<const Ranker> rankers, std::int64_t effort, Candidates& candidates,
              const std::function<void(std::size_t)>& take) const override {
    codes_.all();
    const std::int64_t wanted = std::min(effort, part().entries());
    const std::int64_t at_once = std::max<std::int64_t>(1, (std::int64_t{1} << 20) / wanted);
    std::vector<std::uint64_t> ranked;
    for (std::int64_t first = 0; first < std::ssize(rankers); first += at_once) {
      const std::int64_t count = std::min(at_once, std::ssize(rankers) - first);
      ranked.resize(count * wanted);
      ranker_->rank(bits_of(rankers.subspan(first, count)).data(), count, wanted, ranked.data());
      for (std::int64_t query = 0; query < count; ++query) {
        candidates.reset(part().entries());
        for (std::int64_t i = 0; i < wanted; ++i) {
          candidates.add(static_cast<std::uint32_t>(ranked[query * wanted + i]));
        }
        candidates.work = fixed_work_ + static_cast<double>(wanted) * work::kOfCodeRanked;
        take(first + query);
      }
    }
  }

 private:
  std::vector<std::uint64_t> bits_of(std::span<const Ranker> rankers) const {
    std::vector<std::uint64_t> bits;
    std::vector<double> sums;
    std::vector<std::int32_t> codes(hashes_->count());
    for (const Ranker& ranker : rankers) {
      hashes_->project(ranker.query().point, sums);
      for (std::int64_t j = 0; j < hashes_->count(); ++j) codes[j] = hashes_->code(j, sums[j]);
      for (std::int64_t word = 0; word < words_; ++word) bits.push_back(parities(codes.data() + word * 64));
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
  const std::int64_t count = site.part.entries();
  const std::int64_t words = hashes.count() / 64;
  std::vector<std::uint64_t> blocks(cpu::round_up(count, kCodeBlock) * words);
  hashes.hash_all(site.part.points(0, count), count, [&](std::int64_t first, const ArrayView& codes) {
    cpu::parallel_for(site.workers.threads, codes.rows, 256, [&](std::int64_t row) {
      const std::int64_t lane = (first + row) % kCodeBlock;
      const void* own = codes.slice(row, 1).data;
      for (std::int64_t word = 0; word < words; ++word) {
        blocks[(first + row - lane) * words + word * kCodeBlock + lane] =
            hashes.are_signs() ? format::sign_key(static_cast<const std::uint8_t*>(own), word * 64, 64)
                               : parities(static_cast<const std::int32_t*>(own) + word * 64);
      }
    });
  });
  Record record;
  record.arrays["codes"] = Bytes(std::move(blocks));
  return record;
}

}  // namespace

const MethodTraits kHamming = {Method::hamming, "hamming", build_hamming,
                               [](const Record& record, const Site& site) -> std::unique_ptr<Lookup> {
                                 return std::make_unique<Hamming>(record, site);
                               }};

}  // namespace flsh::indexing
