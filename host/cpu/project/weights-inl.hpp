#if defined(FLSH_CPU_WEIGHTS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FLSH_CPU_WEIGHTS_INL
#undef FLSH_CPU_WEIGHTS_INL
#else
#define FLSH_CPU_WEIGHTS_INL
#endif

#include <atomic>
#include <vector>

#include "base/buffer.hpp"
#include "base/thread_pool.hpp"
#include "core/families/error_filter.hpp"
#include "core/families/tables.hpp"
#include "core/numerics/philox.hpp"
#include "cpu/simd-inl.hpp"
#include "flsh/format/weights.hpp"
#include "flsh/spec.hpp"

HWY_BEFORE_NAMESPACE();
namespace flsh::cpu::HWY_NAMESPACE {

/// A strip is this many neighbouring hashes, which fill whole vectors and whole bytes of sign codes.
inline constexpr std::int64_t kStrip = std::max<std::int64_t>(kLanes, 8);
inline constexpr int kVectorsInStrip = kStrip / kLanes;
inline constexpr int kDoubleVectorsInStrip = kStrip / kDoubleLanes;

/// The weights as [strip][coordinate][hash in the strip].
class Weights {
 public:
  Weights(const Spec& spec, std::int64_t dim, int threads)
      : dim_(dim), strips_(divide_up(spec.hashes, kStrip)) {
    values_.reserve(hashes() * dim);
    squared_norms_.reserve(hashes());
    const std::vector<float> given =
        core::has_stable_weights(spec) ? std::vector<float>() : core::sign_weights(spec, dim);
    std::atomic<std::int64_t> next_strip = 0;
    const auto useful_threads =
        static_cast<int>(std::min<std::int64_t>(threads, dim * spec.hashes / kMinWeightsForThread));
    run_together(useful_threads, [&] {
      for (std::int64_t strip = next_strip++; strip < strips_; strip = next_strip++) draw(spec, given, strip);
    });
  }

  std::int64_t dim() const { return dim_; }
  std::int64_t strips() const { return strips_; }
  std::int64_t hashes() const { return strips_ * kStrip; }  ///< With those that fill up the last strip.
  const float* strip(std::int64_t index) const { return values_.data() + index * dim_ * kStrip; }
  float at(std::int64_t hash, std::int64_t k) const {
    return strip(hash / kStrip)[k * kStrip + hash % kStrip];
  }
  double squared_norm(std::int64_t hash) const { return squared_norms_.data()[hash]; }

 private:
  static constexpr std::int64_t kMinWeightsForThread = 4096;

  /// Flattened, so that the format's fused steps become this target's instructions.
  HWY_FLATTEN void draw(const Spec& spec, const std::vector<float>& given, std::int64_t strip) {
    for (std::int64_t lane = 0; lane < kStrip; ++lane) {
      // The last strip is filled up with real hashes: zeros would sit on a boundary, and all be rechecked.
      const std::int64_t hash = strip * kStrip + lane;
      double sum_of_squares = 0;
      for (std::int64_t k = 0; k < dim_; ++k) {
        const float weight =
            given.empty() ? format::weight(core::random_words(spec.seed, format::Purpose::weights, hash, k),
                                           spec.metric.p())
                          : given[hash % spec.hashes * dim_ + k];
        values_.data()[(strip * dim_ + k) * kStrip + lane] = weight;
        sum_of_squares += static_cast<double>(weight) * weight;
      }
      squared_norms_.data()[hash] = sum_of_squares;
    }
  }

  std::int64_t dim_;
  std::int64_t strips_;
  Buffer<float> values_;
  Buffer<double> squared_norms_;
};

}  // namespace flsh::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
