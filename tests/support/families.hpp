#pragma once

// Hard batches for the families beyond floor and sign codes, and those families' plain definitions.

#include <array>
#include <memory>
#include <string>
#include <vector>

#include "support/reference.hpp"

namespace flsh::test {

Spec family_spec(const Metric& metric, const char* family, std::int64_t hashes, std::int64_t key_size = 0);

class FamilyCases {
 public:
  /// Awkward shapes, types and strides; ties; values of every scale; keys; and rows of every fault.
  explicit FamilyCases(std::string_view family);

  struct Case {
    Spec spec;
    Batch batch;
  };

  auto begin() const { return cases_.begin(); }
  auto end() const { return cases_.end(); }

 private:
  template <class T>
  ArrayView keep(std::vector<T> values, std::int64_t columns = 1);

  void add_sets();
  void add_bits();
  void add_angles(const char* family);
  void add_clusters();
  void add_inner_products();
  void add_divergences();

  std::vector<std::shared_ptr<void>> arrays_;
  std::vector<Case> cases_;
};

inline constexpr std::array kFamilies = {"minhash",        "bit-sampling", "super-bit", "sparse",
                                         "cross-polytope", "clustering",   "asymmetric"};

/// For INSTANTIATE_TEST_SUITE_P, whose names may have no hyphen.
inline constexpr auto kNameOfFamily = [](const auto& test) {
  std::string name = test.param;
  std::erase(name, '-');
  return name;
};

/// The codes or keys of one row at a time, with zeros for a bad one. Embeddings are the library's.
Matrix reference_family_codes(const Spec& wanted, const Batch& batch);

}  // namespace flsh::test
