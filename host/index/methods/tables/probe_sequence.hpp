#pragma once

#include <cstdint>
#include <optional>
#include <tuple>
#include <vector>

#include "index/families/hashes.hpp"

namespace flsh::indexing {

/// Query-directed probing (Lv and others, 2007). It gives the buckets of all tables, the likeliest to hold a
/// neighbour first: the query's own, and then those that it came nearest to falling in.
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

  /// A bucket, as a set of steps in one table: some earlier steps, and a last one that is the costliest.
  struct Choice {
    double cost;
    double earlier_cost;
    std::uint64_t earlier_key;
    /// A bit for each code that the earlier steps move.
    std::uint64_t earlier_codes;
    std::int32_t table;
    /// A place in steps_.
    std::int32_t last;

    bool operator>(const Choice& b) const {
      return std::tie(cost, table, last, earlier_key) > std::tie(b.cost, b.table, b.last, b.earlier_key);
    }
  };

  void list_steps();
  void push(Choice choice);

  const Hashes& hashes_;
  std::int64_t key_size_;
  std::int64_t given_ = 0;
  QueryCodes own_;
  std::vector<std::uint64_t> own_keys_;
  /// The steps of one table after another, each table's cheapest first.
  std::vector<Step> steps_;
  /// Where each table's steps end; empty until they are listed.
  std::vector<std::int32_t> ends_;
  Alternatives alternatives_;
  std::vector<Choice> heap_;
};

}  // namespace flsh::indexing
