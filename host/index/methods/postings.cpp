// For each token, the entries that have it. Walking the lists of a query's tokens counts what each entry
// shares with it, which gives the distance. All other entries are at distance 1.

#include <algorithm>

#include "index/methods/scan.hpp"
#include "index/sorted_sets.hpp"
#include "index/work.hpp"

namespace flsh::indexing {
namespace {

class Postings final : public Lookup {
 public:
  Postings(const Record& record, const Site& site) : part_(site.band.part()) {
    const std::int64_t tokens = record.number("tokens", 0, INT32_MAX);
    if (tokens == 0) return;
    tokens_ = record.column<std::uint64_t>("tokens", tokens);
    starts_ = record.column<std::uint32_t>("starts", tokens + 1);
    entries_ = record.column<std::uint32_t>("entries", record.number("postings", tokens, INT32_MAX));
  }

  void search(std::span<Ranker> rankers, std::int64_t /*effort*/, Candidates& scratch) const override {
    if (tokens_.empty()) return sweep(part_, rankers);
    std::vector<Ranker::Scored> scored;
    for (Ranker& ranker : rankers) {
      const std::span tokens = tokens_of(core::BatchView(*ranker.query().batch)[ranker.query().row]);
      count_shared(tokens, scratch);
      scored.clear();
      for (const std::uint32_t entry : scratch.entries) {
        const auto shared = static_cast<double>(scratch.counts[entry]);
        const double either = static_cast<double>(tokens.size()) + *part_.point(entry) - shared;
        scored.emplace_back(static_cast<float>(1 - shared / either), entry);
      }
      ranker.count(scratch.work + static_cast<double>(scored.size()) * work::kOfSetScored);
      ranker.offer_scored(part_, scored);
      offer_disjoint(ranker, scratch);
    }
  }

 private:
  /// The first place from `first` whose token is not less.
  std::int64_t find(std::uint64_t token, std::int64_t first) const {
    for (std::int64_t end = tokens_.size(); first < end;) {
      const std::int64_t middle = first + (end - first) / 2;
      if (tokens_[middle] < token) {
        first = middle + 1;
      } else {
        end = middle;
      }
    }
    return first;
  }

  void count_shared(std::span<const std::uint64_t> tokens, Candidates& found) const {
    found.reset(part_.entries());
    if (std::ssize(found.counts) < part_.entries()) found.counts.resize(part_.entries());
    std::int64_t place = 0;
    for (const std::uint64_t token : tokens) {
      place = find(token, place);
      found.work += work::of_lookup(tokens_.size());
      if (place == tokens_.size() || tokens_[place] != token) continue;
      const std::int64_t count = std::int64_t{starts_[place + 1]} - starts_[place];
      const std::uint32_t* entries = entries_.read(starts_[place], count);
      for (std::int64_t i = 0; i < count; ++i) {
        const bool is_new = found.add(entries[i]);
        found.counts[entries[i]] = is_new ? 1 : found.counts[entries[i]] + 1;
      }
      found.work += static_cast<double>(count) * work::kOfPosting;
    }
  }

  /// They tie, so the first few settle it.
  void offer_disjoint(Ranker& ranker, const Candidates& sharing) const {
    for (std::int64_t entry = 0; entry < part_.entries(); ++entry) {
      if (ranker.rules_out(1, part_.first_id_of(entry))) return;
      const Ranker::Scored far = {1.0F, static_cast<std::uint32_t>(entry)};
      if (!sharing.has(far.second)) ranker.offer_scored(part_, {&far, 1});
    }
  }

  const Part& part_;
  Column<std::uint64_t> tokens_;
  Column<std::uint32_t> starts_;
  Column<std::uint32_t> entries_;
};

Record build_postings(const Site& site) {
  const Part& part = site.band.part();
  Record record = {{{"tokens", 0}}, {}};
  std::int64_t total = 0;
  for (const ItemBlock& block : part.blocks())
    total += block.items().values.rows * block.items().values.columns;
  // A part past what one sort takes is swept.
  if (total > INT32_MAX) return record;
  std::vector<std::uint64_t> tokens;
  std::vector<std::uint32_t> owners;
  tokens.reserve(total);
  owners.reserve(total);
  for (std::int64_t entry = 0; entry < part.entries(); ++entry) {
    const auto [block, row] = part.item(entry);
    const std::span own = tokens_of(block->at(row));
    tokens.insert(tokens.end(), own.begin(), own.end());
    owners.resize(tokens.size(), static_cast<std::uint32_t>(entry));
  }
  std::vector<std::uint32_t> entries(tokens.size());
  site.workers.backend->sort_keys(tokens.data(), entries.data(), 1, std::ssize(tokens));
  std::vector<std::uint32_t> starts;
  for (std::uint32_t i = 0; i < tokens.size(); ++i) {
    entries[i] = owners[entries[i]];
    if (i == 0 || tokens[i] != tokens[i - 1]) starts.push_back(i);
  }
  starts.push_back(static_cast<std::uint32_t>(tokens.size()));
  tokens.erase(std::unique(tokens.begin(), tokens.end()), tokens.end());
  tokens.shrink_to_fit();
  record.numbers = {{"tokens", std::ssize(tokens)}, {"postings", std::ssize(entries)}};
  record.arrays["tokens"] = Bytes(std::move(tokens));
  record.arrays["starts"] = Bytes(std::move(starts));
  record.arrays["entries"] = Bytes(std::move(entries));
  return record;
}

}  // namespace

const Structure kPostings = {build_postings, open_as<Postings>};

}  // namespace flsh::indexing
