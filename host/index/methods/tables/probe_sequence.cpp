#include "index/methods/tables/probe_sequence.hpp"

#include <algorithm>
#include <functional>

namespace flsh::indexing {

ProbeSequence::ProbeSequence(const Hashes& hashes, std::int64_t key_size)
    : hashes_(hashes),
      key_size_(key_size),
      own_(hashes.make_query_codes()),
      own_keys_(hashes.count() / key_size) {}

void ProbeSequence::start(const Query& query) {
  hashes_.hash_query(query, own_);
  std::int64_t j = 0;
  for (std::uint64_t& key : own_keys_) {
    key = 0;
    for (const std::int64_t end = j + key_size_; j < end; ++j) {
      key += hashes_.key_term(j, own_.codes[j]);
    }
  }
  given_ = 0;
  steps_.clear();
  ends_.clear();
  heap_.clear();
}

void ProbeSequence::list_steps() {
  for (std::int32_t table = 0; table < std::ssize(own_keys_); ++table) {
    const auto first = static_cast<std::int32_t>(steps_.size());
    for (int code = 0; code < key_size_; ++code) {
      const std::int64_t j = table * key_size_ + code;
      alternatives_.clear();
      hashes_.add_alternatives(own_, j, alternatives_);
      for (const auto& [cost, other] : alternatives_) {
        steps_.push_back({cost, hashes_.key_term(j, other) - hashes_.key_term(j, own_.codes[j]), code});
      }
    }
    std::sort(steps_.begin() + first, steps_.end(), [](const Step& a, const Step& b) {
      return std::tie(a.cost, a.code, a.key_change) < std::tie(b.cost, b.code, b.key_change);
    });
    ends_.push_back(static_cast<std::int32_t>(steps_.size()));
    push({0, 0, own_keys_[table], 0, table, first});
  }
}

/// Skips on from `choice.last` to a step whose code has not moved yet, since a code can move only once.
void ProbeSequence::push(Choice choice) {
  const std::int32_t end = ends_[choice.table];
  while (choice.last < end && (choice.earlier_codes >> steps_[choice.last].code & 1U) != 0) {
    ++choice.last;
  }
  if (choice.last == end) return;
  choice.cost = choice.earlier_cost + steps_[choice.last].cost;
  heap_.push_back(choice);
  std::push_heap(heap_.begin(), heap_.end(), std::greater());
}

std::optional<ProbeSequence::Bucket> ProbeSequence::next() {
  if (const std::int64_t table = given_++; table < std::ssize(own_keys_))
    return Bucket{table, own_keys_[table]};
  if (ends_.empty()) list_steps();
  if (heap_.empty()) return std::nullopt;
  std::pop_heap(heap_.begin(), heap_.end(), std::greater());
  const Choice best = heap_.back();
  heap_.pop_back();
  const Step& last = steps_[best.last];
  const std::uint64_t key = best.earlier_key + last.key_change;
  // Each choice has two successors: one replaces its last step with the next, and one adds the next. That
  // reaches every set of steps exactly once, and never before a cheaper one.
  push({0, best.earlier_cost, best.earlier_key, best.earlier_codes, best.table, best.last + 1});
  push({0, best.cost, key, best.earlier_codes | std::uint64_t{1} << last.code, best.table, best.last + 1});
  return Bucket{best.table, key};
}

}  // namespace flsh::indexing
