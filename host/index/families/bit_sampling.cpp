#include "core/families/bit_sampling.hpp"
#include "index/families/hashes.hpp"
#include "index/work.hpp"

namespace flsh::indexing {
namespace {

class SampledBits final : public Hashes {
 public:
  explicit SampledBits(const HashPlan& plan)
      : Hashes(plan), places_(core::sampled_bits(spec(), geometry.length())) {}

  void hash_query(const Query& query, QueryCodes& out) const override {
    const auto* bytes = reinterpret_cast<const std::uint8_t*>(query.point);
    for (std::int64_t j = 0; j < count(); ++j) out.codes[j] = bytes[places_[j] / 8] >> places_[j] % 8 & 1;
  }

  /// Any bit is as likely to differ as any other.
  void add_alternatives(const QueryCodes& own, std::int64_t hash, Alternatives& out) const override {
    out.push_back({1, 1 - own.codes[hash]});
  }

 private:
  std::vector<std::int64_t> places_;
};

}  // namespace

extern const LshFamily kBitSampling = {make_as<SampledBits>,
                                       [](const Spec&, const Segment&) { return work::kOfSampledBit; }};

}  // namespace flsh::indexing
