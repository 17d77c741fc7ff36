#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <vector>

#include "flsh/format/codes.hpp"
#include "flsh/hasher.hpp"
#include "index/geometry.hpp"

namespace flsh::indexing {

/// The hash functions of an index, on points. A build takes their codes from a Hasher. A query computes the
/// sums themselves, which give the same codes and also tell how near each came to being another.
class Hashes {
 public:
  /// Takes the family, the seed, the width and the numbers of codes from a resolved spec.
  /// With `wants_keys` hash_all() gives keys instead of codes.
  Hashes(const Spec& spec, const Geometry& geometry, bool wants_keys, const Device& device);

  bool are_signs() const { return width_ == 0; }
  std::int64_t count() const { return count_; }

  /// Calls take(first, codes) for one run of the points after another.
  void hash_all(const float* points, std::int64_t count,
                const std::function<void(std::int64_t, const ArrayView&)>& take) const;

  void project(const float* point, std::vector<double>& sums) const;

  /// For a sign code, 0 or 1.
  std::int32_t code(std::int64_t hash, double sum) const {
    return are_signs() ? format::sign_code(sum) : format::floor_code(sum, width_, offsets_[hash]);
  }

  /// Where a floor code's sum lies in its bucket, from 0 to 1.
  double place_in_bucket(std::int64_t hash, double sum) const {
    const double position = sum / width_ + offsets_[hash];
    return position - std::floor(position);
  }

  /// What a step of this code adds to its table key.
  std::uint64_t multiplier(std::int64_t hash) const { return multipliers_[hash]; }

 private:
  Hasher hasher_;
  std::int64_t dim_;
  std::int64_t count_;
  double width_;
  /// In panels.
  std::vector<float> weights_;
  std::vector<double> offsets_;
  std::vector<std::uint64_t> multipliers_;
};

}  // namespace flsh::indexing
