#pragma once

// What a method is to the rest of an index. A new one is a file that defines a Structure, and a line in
// methods/catalog.cpp.

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "core/backend/search_backend.hpp"
#include "flsh/index_options.hpp"
#include "index/hashes.hpp"
#include "index/ranker.hpp"

namespace flsh::indexing {

/// Where an index works.
struct Workers {
  /// Never `automatic`.
  Device device;
  int threads;
  std::shared_ptr<const core::SearchBackend> backend;
};

/// A method with its settings, which all parts share.
struct Layout {
  Method method = Method::scan;
  /// With the width and the numbers of codes.
  Spec spec;
  /// Scan: the coordinates of a summary, or 1 for norms or tokens. With 0 it sweeps.
  std::int64_t components = 0;
  /// Null for the scan.
  std::shared_ptr<const Hashes> hashes = nullptr;

  std::int64_t tables() const { return spec.hashes / spec.key_size; }

  /// Of hashing one query.
  double work(const Part& part) const {
    return static_cast<double>(spec.hashes) * hashes->family().work(spec, part);
  }
};

/// The distinct entries that a method proposes for one query, the likeliest first.
class Candidates {
 public:
  /// Empties it, for a part of this many entries.
  void reset(std::int64_t part_entries) {
    for (const std::uint32_t entry : entries) seen_[entry / 64] = 0;
    if (std::ssize(seen_) * 64 < part_entries) seen_.resize(part_entries / 64 + 1);
    part_entries_ = part_entries;
    entries.clear();
    size_after_step.clear();
    work = 0;
  }

  bool has(std::uint32_t entry) const { return (seen_[entry / 64] >> entry % 64 & 1U) != 0; }

  /// Returns whether it is new.
  bool add(std::uint32_t entry) {
    if (entry >= part_entries_) throw DataError("the index is damaged: a key leads to no item");
    if (has(entry)) return false;
    seen_[entry / 64] |= std::uint64_t{1} << entry % 64;
    entries.push_back(entry);
    return true;
  }

  std::vector<std::uint32_t> entries;
  /// How many there were after each unit of effort. Empty where a unit is one candidate.
  std::vector<std::int64_t> size_after_step;
  double work = 0;
  /// For a method that counts something for each entry.
  std::vector<std::uint32_t> counts;

 private:
  std::int64_t part_entries_ = 0;
  std::vector<std::uint64_t> seen_;
};

class HashLookup;

/// A method's structure over a band, whose part must outlive it. Many threads may call it at once.
class Lookup {
 public:
  virtual ~Lookup() = default;

  /// Offers each ranker its candidates. More effort never offers fewer.
  virtual void search(std::span<Ranker> rankers, std::int64_t effort, Candidates& scratch) const = 0;

  using Visit = std::function<void(const HashLookup&, std::span<Ranker>)>;

  /// Visits in turn the hash lookups that it is made of, each with runs of the rankers that it may still
  /// serve.
  virtual void for_each_hashed(std::span<Ranker> /*rankers*/, const Visit& /*visit*/) const {}

  /// Adds to the info's buckets, and to the number of keys in them.
  virtual void count_buckets(IndexInfo& /*info*/, std::int64_t& /*keys*/) const {}
};

/// A lookup that proposes candidates without hearing how good they were.
class HashLookup : public Lookup {
 public:
  explicit HashLookup(Band band) : band_(std::move(band)) {}

  /// Fills `candidates` for each ranker's query in turn, and calls take() with its number. Those of a lesser
  /// effort are the first of those of a greater.
  virtual void gather(std::span<const Ranker> rankers, std::int64_t effort, Candidates& candidates,
                      const std::function<void(std::size_t)>& take) const = 0;

  void search(std::span<Ranker> rankers, std::int64_t effort, Candidates& scratch) const override {
    gather(rankers, effort, scratch, [&](std::size_t query) {
      rankers[query].count(scratch.work);
      rankers[query].offer(band_.part(), scratch.entries);
    });
  }

  void for_each_hashed(std::span<Ranker> rankers, const Visit& visit) const final { visit(*this, rankers); }

 protected:
  const Band& band() const { return band_; }

 private:
  Band band_;
};

/// A lookup keeps copies of what it needs from these, but for the part.
struct Site {
  const Band& band;
  const Layout& layout;
  const std::shared_ptr<const Geometry>& geometry;
  const Workers& workers;
};

struct Structure {
  Record (*build)(const Site& site);
  /// Throws BadRecord.
  std::unique_ptr<Lookup> (*open)(const Record& record, const Site& site);
};

template <class Made>
std::unique_ptr<Lookup> open_as(const Record& record, const Site& site) {
  return std::make_unique<Made>(record, site);
}

extern const Structure kForest;
extern const Structure kTables;
extern const Structure kHamming;

/// Throws UsageError for a value that is no method, and for `automatic`.
void check_method(Method method);

/// The layout's structure over a whole part.
Record build_method(const Site& site);
std::unique_ptr<Lookup> open_method(const Record& record, const Site& site);

/// Adds the hash functions to a method's settings.
Layout make_layout(Method method, const Spec& spec, std::int64_t components, const Geometry& geometry,
                   const Device& device);

/// The most probes of the tables.
inline constexpr std::int64_t kMostProbes = std::int64_t{1} << 16;
inline constexpr std::int64_t kMostComponents = 16;

}  // namespace flsh::indexing
