#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "index/hashes.hpp"

namespace flsh::indexing {

/// The buckets of all tables in the order in which they are likely to hold a query's neighbours: its own,
/// then those that it came nearest to falling in. This is the query-directed probing of Lv and others
/// (2007).
class ProbeSequence {
 public:
  /// Keeps a reference to the hashes.
  ProbeSequence(const Hashes& hashes, std::int64_t key_size);

  struct Bucket {
    std::int64_t table;
    std::uint64_t key;
  };

  void start(const Query& query);

  /// Gives nothing once every combination of alternatives has been given.
  std::optional<Bucket> next();

 private:
  /// Moves one code to an alternative.
  struct Step {
    double cost;
    std::uint64_t key_change;
    int code;
  };

  /// A set of one table's steps: some earlier ones, and a last one that costs at least as much as each of
  /// them.
  struct Choice {
    double cost;
    double earlier_cost;
    std::uint64_t earlier_key;
    std::uint64_t earlier_codes;
    std::int32_t table;
    /// A place in steps_.
    std::int32_t last;
  };

  void list_steps();
  void push(Choice choice);
  static bool is_later(const Choice& a, const Choice& b);

  const Hashes& hashes_;
  std::int64_t key_size_;
  std::int64_t given_ = 0;
  QueryCodes own_;
  std::vector<std::uint64_t> own_keys_;
  /// Each table's, cheapest first.
  std::vector<Step> steps_;
  /// Where each table's steps end; empty until they are listed.
  std::vector<std::int32_t> ends_;
  std::vector<Alternative> alternatives_;
  std::vector<Choice> heap_;
};

}  // namespace flsh::indexing
