// MinHash and bit sampling, which read items as they are.

#include <algorithm>

#include "core/families/bit_sampling.hpp"
#include "index/hashes.hpp"

namespace flsh::indexing {
namespace {

Spec without_keys(Spec spec) {
  spec.key_size = 0;
  return spec;
}

class MinHashes final : public Hashes {
 public:
  explicit MinHashes(const HashPlan& plan)
      : Hashes(plan, spec_of_points(plan.spec, plan.spec.metric)),
        for_queries_(without_keys(hasher().spec()), Device::cpu(1)) {}

  void hash_query(const Query& query, QueryCodes& out) const override {
    for_queries_.hash(query.batch->slice(query.row, 1), {out.codes.data(), 1, count()});
  }

 private:
  void hash_run(const Band& band, std::int64_t first, const MutableArrayView& out) const override {
    for (std::int64_t done = 0, rows = 0; done < out.rows; done += rows) {
      const auto [block, row] = band.part().item(first + done);
      rows = std::min(out.rows - done, block->size() - row);
      for (std::int64_t i = 0; i < rows; ++i) block->at(row + i);
      hasher().hash(block->batch().slice(row, rows), out.slice(done, rows));
    }
  }

  Hasher for_queries_;
};

Spec spec_of_bits(const HashPlan& plan) {
  Spec spec = spec_of_points(plan.spec, plan.spec.metric);
  spec.dim = plan.geometry.length();
  return spec;
}

class SampledBits final : public Hashes {
 public:
  explicit SampledBits(const HashPlan& plan)
      : Hashes(plan, spec_of_bits(plan)),
        bytes_(plan.geometry.extent()),
        places_(core::sampled_bits(hasher().spec(), plan.geometry.length())) {}

  void hash_query(const Query& query, QueryCodes& out) const override {
    const auto* bytes = reinterpret_cast<const std::uint8_t*>(query.point);
    for (std::int64_t j = 0; j < count(); ++j) out.codes[j] = bytes[places_[j] / 8] >> places_[j] % 8 & 1;
  }

  /// Any bit is as likely to differ as any other.
  void add_alternatives(const QueryCodes& own, std::int64_t hash,
                        std::vector<Alternative>& out) const override {
    out.push_back({1, 1 - own.codes[hash]});
  }

 private:
  void hash_run(const Band& band, std::int64_t first, const MutableArrayView& out) const override {
    const auto* bytes = reinterpret_cast<const std::uint8_t*>(band.part().points(first, out.rows));
    hasher().hash(Bits(ArrayView(bytes, out.rows, bytes_).with_strides(4 * band.part().dim(), 1)), out);
  }

  std::int64_t bytes_;
  std::vector<std::int64_t> places_;
};

}  // namespace

const Family kMinHash = {"minhash",
                         CodeKind::labels,
                         false,
                         make_as<MinHashes>,
                         [](const Geometry&, double distance) { return 1 - distance; },
                         [](const Spec&, const Part& part) { return 4 + 0.15 * part.mean_tokens(); }};

const Family kBitSampling = {"bit-sampling",
                             CodeKind::bits,
                             true,
                             make_as<SampledBits>,
                             [](const Geometry& geometry, double distance) {
                               return 1 - distance / static_cast<double>(geometry.length());
                             },
                             [](const Spec&, const Part&) { return 3.0; }};

}  // namespace flsh::indexing
