// An inverted index: each token has a posting list of the entries that hold it. The lists of a query's tokens
// tell how many tokens each entry shares with it, and so its distance. All other entries are at distance 1.

#include <algorithm>

#include "index/methods/scan/scan.hpp"
#include "index/sorted_sets.hpp"
#include "index/work.hpp"

namespace flsh::indexing {
namespace {

class Postings final : public Searcher {
 public:
  Postings(const Record& record, const Segment& segment) : segment_(segment) {
    const std::int64_t tokens = record.number("tokens", 0, INT32_MAX);
    if (tokens == 0) return;
    tokens_ = record.column<std::uint64_t>("tokens", tokens);
    starts_ = record.column<std::uint32_t>("starts", tokens + 1);
    entries_ = record.column<std::uint32_t>("entries", record.number("postings", tokens, INT32_MAX));
  }

  void search(std::span<Ranker> rankers, std::int64_t /*effort*/, Candidates& scratch) const override {
    if (tokens_.empty()) return sweep(segment_, rankers);
    std::vector<Ranker::Scored> scored;
    for (Ranker& ranker : rankers) {
      const std::span tokens = tokens_of(core::BatchView(*ranker.query().batch)[ranker.query().row]);
      count_shared(tokens, scratch);
      scored.resize(scratch.entries.size());
      for (Ranker::Scored* out = scored.data(); const std::uint32_t entry : scratch.entries) {
        const auto shared = static_cast<double>(scratch.counts[entry]);
        const double either = static_cast<double>(tokens.size()) + *segment_.point(entry) - shared;
        *out++ = {static_cast<float>(1 - shared / either), entry};
      }
      ranker.add_work(scratch.work + static_cast<double>(scored.size()) * work::kOfSetScored);
      ranker.offer_scored(segment_, scored);
      offer_disjoint(ranker, scratch);
    }
  }

 private:
  /// The first place from `first` whose token is not less. It reads no more of the file than it must.
  std::int64_t find(std::uint64_t token, std::int64_t first) const {
    const std::uint64_t* all = tokens_.unchecked();
    return std::partition_point(all + first, all + tokens_.size(),
                                [&](const std::uint64_t& at) { return tokens_[&at - all] < token; }) -
           all;
  }

  void count_shared(std::span<const std::uint64_t> tokens, Candidates& found) const {
    found.reset(segment_.entries());
    if (std::ssize(found.counts) < segment_.entries()) found.counts.resize(segment_.entries());
    std::int64_t place = 0;
    for (const std::uint64_t token : tokens) {
      place = find(token, place);
      found.work += work::of_binary_search(tokens_.size());
      if (place == tokens_.size() || tokens_[place] != token) continue;
      const std::int64_t count = std::int64_t{starts_[place + 1]} - starts_[place];
      for (const std::uint32_t entry : std::span(entries_.read(starts_[place], count), count)) {
        const bool is_new = found.add(entry);
        found.counts[entry] = is_new ? 1 : found.counts[entry] + 1;
      }
      found.work += static_cast<double>(count) * work::kOfPosting;
    }
  }

  /// The sets that share no token all tie at distance 1, so only those with the lowest ids can be hits.
  void offer_disjoint(Ranker& ranker, const Candidates& sharing) const {
    for (std::int64_t entry = 0; entry < segment_.entries(); ++entry) {
      if (ranker.rules_out(1, segment_.first_id_of(entry))) return;
      const Ranker::Scored far = {1.0F, static_cast<std::uint32_t>(entry)};
      if (!sharing.has(far.second)) ranker.offer_scored(segment_, {&far, 1});
    }
  }

  const Segment& segment_;
  Column<std::uint64_t> tokens_;
  Column<std::uint32_t> starts_;
  Column<std::uint32_t> entries_;
};

}  // namespace

Record build_postings(const Design& design, const Segment& segment) {
  const std::int64_t total = segment.tokens();
  // A segment with more tokens than one sort can take gets no lists, and is swept.
  if (total > INT32_MAX) return {{{"tokens", 0}}, {}};
  std::vector<std::uint64_t> tokens;
  std::vector<std::uint32_t> owners;
  tokens.reserve(total);
  owners.reserve(total);
  for (std::int64_t entry = 0; entry < segment.entries(); ++entry) {
    const auto [block, row] = segment.item(entry);
    const std::span own = tokens_of(block->checked(row));
    tokens.insert(tokens.end(), own.begin(), own.end());
    owners.resize(tokens.size(), static_cast<std::uint32_t>(entry));
  }
  std::vector<std::uint32_t> entries(tokens.size());
  design.workers.backend->sort_keys(tokens.data(), entries.data(), 1, std::ssize(tokens));
  std::vector<std::uint32_t> starts;
  for (std::uint32_t i = 0; i < tokens.size(); ++i) {
    entries[i] = owners[entries[i]];
    if (i == 0 || tokens[i] != tokens[i - 1]) starts.push_back(i);
  }
  starts.push_back(static_cast<std::uint32_t>(tokens.size()));
  tokens.erase(std::unique(tokens.begin(), tokens.end()), tokens.end());
  tokens.shrink_to_fit();
  return {{{"tokens", std::ssize(tokens)}, {"postings", total}},
          {{"tokens", Bytes(std::move(tokens))},
           {"starts", Bytes(std::move(starts))},
           {"entries", Bytes(std::move(entries))}}};
}

std::unique_ptr<Searcher> open_postings(const Record& record, const Segment& segment) {
  return std::make_unique<Postings>(record, segment);
}

}  // namespace flsh::indexing
