#pragma once

// The steps before and after the sort, for items that are sorted in shared or global memory.

#include <cub/block/block_scan.cuh>
#include <cub/warp/warp_scan.cuh>

#include "embed/cells_rule.cuh"
#include "embed/sort.cuh"

namespace flsh::cuda {

/// One item's samples as sort keys, and their masses, which are null if it has no weights.
struct KeyedSamples {
  std::int64_t* keys;
  std::int64_t* masses;
  std::int64_t size;
};

/// Checks an item, and fills its keys and masses.
template <class Team>
__device__ RowStatus load_samples(const core::Item& item, bool take_log, const KeyedSamples& samples) {
  RowStatus status = RowStatus::ok;
  double heaviest = 0;
  FLSH_ROLLED
  for (std::int64_t i = Team::rank(); i < item.size; i += Team::kSize) {
    const double value = item.values[i];
    status = format::first_fault(status, format::value_status(value, take_log));
    samples.keys[i] = to_key(value);
    if (samples.masses == nullptr) continue;
    const double weight = item.weights[i];
    if (!format::is_valid_weight(weight)) status = format::first_fault(status, RowStatus::bad_weight);
    heaviest = fmax(heaviest, weight);
  }
  status = agree_on<Team>(status);
  if (status != RowStatus::ok || samples.masses == nullptr) return status;

  heaviest = Team::reduce(heaviest, [](double a, double b) { return fmax(a, b); });
  if (heaviest == 0) return RowStatus::zero_weight;
  const double full = format::full_mass(item.size);
  FLSH_ROLLED
  for (std::int64_t i = Team::rank(); i < item.size; i += Team::kSize) {
    samples.masses[i] = format::sample_mass(item.weights[i], heaviest, full);
  }
  return RowStatus::ok;
}

template <class Team>
__device__ void make_running_totals(std::int64_t* masses, std::int64_t size) {
  using Scan = std::conditional_t<Team::kIsWarp, cub::WarpScan<std::int64_t>,
                                  cub::BlockScan<std::int64_t, kBlockSize, cub::BLOCK_SCAN_WARP_SCANS>>;
  __shared__ typename Scan::TempStorage storage[Team::kTeamsInBlock];
  std::int64_t before = 0;
  FLSH_ROLLED
  for (std::int64_t first = 0; first < size; first += Team::kSize) {
    const std::int64_t i = first + Team::rank();
    std::int64_t through = 0;
    std::int64_t total = 0;
    Scan(storage[Team::place_in_block()]).InclusiveSum(i < size ? masses[i] : 0, through, total);
    if (i < size) masses[i] = before + through;
    before += total;
    Team::sync();
  }
}

/// Writes the embedding of sorted samples. Their keys become transformed values, and their masses totals.
template <class Team>
__device__ RowStatus embed_sorted(const KeyedSamples& samples, const CellsRule& rule, const Embeddings& out,
                                  int row) {
  FLSH_ROLLED
  for (std::int64_t i = Team::rank(); i < samples.size; i += Team::kSize) {
    samples.keys[i] =
        format::same_bits<std::int64_t>(format::transformed(from_key(samples.keys[i]), rule.take_log));
  }
  Team::sync();
  const auto value = [&](std::int64_t rank) { return format::same_bits<double>(samples.keys[rank]); };
  if (samples.masses == nullptr) return rule.write<Team>(value, format::EqualLevels{samples.size}, out, row);
  make_running_totals<Team>(samples.masses, samples.size);
  return rule.write<Team>(value, format::WeightedLevels{samples.size, samples.masses}, out, row);
}

/// Takes an item from its values to its embedding, in shared memory.
template <class Team>
__device__ void embed_in_shared(const core::Item& item, const KeyedSamples& samples, const CellsRule& rule,
                                const Embeddings& out, int row) {
  RowStatus status = item.status;
  if (status == RowStatus::ok) status = load_samples<Team>(item, rule.take_log, samples);
  if (status == RowStatus::ok) {
    sort_in_shared<Team>(samples.keys, samples.masses, static_cast<int>(samples.size));
    status = embed_sorted<Team>(samples, rule, out, row);
  }
  if (status != RowStatus::ok) reject<Team>(out, row, status);
  Team::sync();
}

}  // namespace flsh::cuda
