// What the threads of a projection share: the weights in each precision, and the family's rule.
//
// A Rule supplies:
//   kStripBytes                      the size of one strip of codes
//   kTakesSigns                      whether codes are the packed signs of the sums
//   width()                          the unit of the error bounds
//   Fast fast(bounds, hashes)        a few words, which the kernel keeps in registers, with
//     Item item(item_bound, unit)          what it needs of an item whose sums count in this unit
//     bool write(sums, item, strip, out)   codes from rough sums; false if one is doubtful
//   write_exact(sums, strip, out)    codes from the format's sums
//   doubt(item_bound, bound)         roughly the chance that a code is doubtful
//   is_final()                       whether whole strips of codes are the output as they stand
//   finish(codes, out)               otherwise, one item's output from them

#if defined(FLSH_CPU_PROJECTION_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FLSH_CPU_PROJECTION_INL
#undef FLSH_CPU_PROJECTION_INL
#else
#define FLSH_CPU_PROJECTION_INL
#endif

#include <numeric>
#include <optional>
#include <vector>

#include "cpu/project/coarse-inl.hpp"
#include "cpu/stages.hpp"

HWY_BEFORE_NAMESPACE();
namespace flsh::cpu::HWY_NAMESPACE {

/// How a rule judges sums of one precision.
template <class Rule>
class Filter {
 public:
  Filter(const Rule& rule, const float* bounds, const Weights& weights)
      : fast(rule.fast(bounds, weights.strips() * kStrip)) {
    // A few strips stand for all.
    for (std::int64_t strip = 0; strip < std::min<std::int64_t>(weights.strips(), 32); ++strip) {
      strip_bounds_.push_back(std::accumulate(bounds + strip * kStrip, bounds + (strip + 1) * kStrip, 0.0F));
    }
  }

  /// The share of an item's strips to expect doubt in.
  float doubt(float item_bound) const {
    float expected = 0;
    for (const float bound : strip_bounds_) expected += std::min(1.0F, Rule::doubt(item_bound, bound));
    return expected / static_cast<float>(strip_bounds_.size());
  }

  typename Rule::Fast fast;

 private:
  std::vector<float> strip_bounds_;
};

template <class Rule>
struct Projection {
  Projection(const Spec& spec, std::int64_t dim, const Settings& settings)
      : rule(spec),
        weights(spec, dim, rule.width(), settings.threads),
        filter(rule, weights.bounds(), weights),
        recheck(settings.recheck) {
    if (!CoarseWeights::suit(weights)) return;
    coarse_weights.emplace(weights, rule.width());
    coarse_filter.emplace(rule, coarse_weights->bounds(), weights);
  }

  Rule rule;
  Weights weights;
  Filter<Rule> filter;
  std::optional<CoarseWeights> coarse_weights;
  std::optional<Filter<Rule>> coarse_filter;
  bool recheck;
};

}  // namespace flsh::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
