#include "index/methods/probe_sequence.hpp"

#include <algorithm>
#include <tuple>

namespace flsh::indexing {

ProbeSequence::ProbeSequence(const Hashes& hashes, std::int64_t key_size)
    : hashes_(hashes),
      key_size_(key_size),
      steps_in_table_(hashes.are_signs() ? key_size : 2 * key_size),
      own_keys_(hashes.count() / key_size) {}

void ProbeSequence::start(const float* point) {
  hashes_.project(point, sums_);
  std::int64_t j = 0;
  for (std::uint64_t& key : own_keys_) {
    key = 0;
    for (const std::int64_t end = j + key_size_; j < end; ++j) {
      key += format::key_term(hashes_.code(j, sums_[j]), hashes_.multiplier(j));
    }
  }
  given_ = 0;
  steps_.clear();
  heap_.clear();
}

void ProbeSequence::list_steps() {
  steps_.resize(own_keys_.size() * steps_in_table_);
  for (std::int32_t table = 0; table < std::ssize(own_keys_); ++table) {
    Step* const steps = steps_.data() + table * steps_in_table_;
    for (int code = 0; code < key_size_; ++code) {
      const std::int64_t j = table * key_size_ + code;
      const std::uint64_t up = hashes_.multiplier(j);
      if (hashes_.are_signs()) {
        steps[code] = {sums_[j] * sums_[j], format::sign_code(sums_[j]) ? -up : up, code};
        continue;
      }
      const double place = hashes_.place_in_bucket(j, sums_[j]);
      steps[code] = place < 0.5 ? Step{place * place, -up, code} : Step{(1 - place) * (1 - place), up, code};
    }
    std::sort(steps, steps + key_size_, [](const Step& a, const Step& b) {
      return a.cost != b.cost ? a.cost < b.cost : a.code < b.code;
    });
    // The steps over the farther boundaries follow in the opposite order.
    for (std::int64_t i = key_size_; i < steps_in_table_; ++i) {
      const Step& near = steps[steps_in_table_ - 1 - i];
      const double gap = 1 - std::sqrt(near.cost);
      steps[i] = {gap * gap, -near.key_change, near.code};
    }
    push({0, 0, own_keys_[table], 0, table, 0});
  }
}

bool ProbeSequence::is_later(const Choice& a, const Choice& b) {
  return std::tie(a.cost, a.table, a.last, a.earlier_key) > std::tie(b.cost, b.table, b.last, b.earlier_key);
}

/// Takes as the last step the first from `choice.last` whose code has not moved yet.
void ProbeSequence::push(Choice choice) {
  const Step* steps = steps_.data() + choice.table * steps_in_table_;
  while (choice.last < steps_in_table_ && (choice.earlier_codes >> steps[choice.last].code & 1U) != 0) {
    ++choice.last;
  }
  if (choice.last == steps_in_table_) return;
  choice.cost = choice.earlier_cost + steps[choice.last].cost;
  heap_.push_back(choice);
  std::push_heap(heap_.begin(), heap_.end(), [](const Choice& a, const Choice& b) { return is_later(a, b); });
}

std::optional<ProbeSequence::Bucket> ProbeSequence::next() {
  if (const std::int64_t table = given_++; table < std::ssize(own_keys_))
    return Bucket{table, own_keys_[table]};
  if (steps_.empty()) list_steps();
  if (heap_.empty()) return std::nullopt;
  std::pop_heap(heap_.begin(), heap_.end(), [](const Choice& a, const Choice& b) { return is_later(a, b); });
  const Choice best = heap_.back();
  heap_.pop_back();
  const Step& last = steps_[best.table * steps_in_table_ + best.last];
  const std::uint64_t key = best.earlier_key + last.key_change;
  // Every set comes from exactly one other, by replacing its last step with the next or by adding the next.
  push({0, best.earlier_cost, best.earlier_key, best.earlier_codes, best.table, best.last + 1});
  push({0, best.cost, key, best.earlier_codes | std::uint64_t{1} << last.code, best.table, best.last + 1});
  return Bucket{best.table, key};
}

}  // namespace flsh::indexing
