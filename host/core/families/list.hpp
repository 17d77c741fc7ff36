#pragma once

// Every hash family. Each is defined in the file of its name, in this folder.

#include <array>
#include <cstdint>

namespace flsh::core {

/// The code that computes a family's hashes. Families that differ only in their weights share one. Each back
/// end switches over these in its plans.cpp, and does not compile if it misses one.
enum class Kernel : std::uint8_t {
  floor,
  sign,
  sparse_sign,
  cross_polytope,
  clustering,
  minhash,
  bit_sampling
};

struct FamilyTraits;

namespace families {

extern const FamilyTraits kFloor, kClustering, kSign, kSuperBit, kSparse, kCrossPolytope, kMinHash,
    kBitSampling, kAsymmetric;

/// The first that suits a metric is its default.
inline constexpr std::array kAll = {&kFloor,         &kClustering, &kSign,        &kSuperBit,  &kSparse,
                                    &kCrossPolytope, &kMinHash,    &kBitSampling, &kAsymmetric};

}  // namespace families
}  // namespace flsh::core
