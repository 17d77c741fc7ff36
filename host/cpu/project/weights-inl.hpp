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

/// Hashes are worked on in strips of this many: whole vectors, and whole bytes of sign codes.
inline constexpr std::int64_t kStrip = std::max<std::int64_t>(kLanes, 8);

/// Coordinates summed before the sum is set aside. It keeps their weights in cache, and the error bound
/// tight.
inline constexpr std::int64_t kDepth = 128;

/// The weights as [strip][coordinate][hash in the strip], with each hash's factor of the error bound.
class Weights {
 public:
  /// `width` is the unit of the bounds.
  Weights(const Spec& spec, std::int64_t dim, double width, int threads)
      : dim_(dim), strips_(divide_up(spec.hashes, kStrip)) {
    values_.reserve(strips_ * kStrip * dim);
    bounds_.reserve(strips_ * kStrip);
    const std::vector<float> given =
        core::has_stable_weights(spec) ? std::vector<float>() : core::sign_weights(spec, dim);
    std::atomic<std::int64_t> next_strip = 0;
    const auto useful_threads = static_cast<int>(std::min<std::int64_t>(threads, dim * spec.hashes / 4096));
    run_together(useful_threads, [&] {
      for (std::int64_t strip = next_strip++; strip < strips_; strip = next_strip++)
        draw(spec, given, strip, width);
    });
  }

  std::int64_t dim() const { return dim_; }
  std::int64_t strips() const { return strips_; }
  const float* strip(std::int64_t index) const { return values_.data() + index * dim_ * kStrip; }
  float at(std::int64_t hash, std::int64_t k) const {
    return strip(hash / kStrip)[k * kStrip + hash % kStrip];
  }
  const float* bounds() const { return bounds_.data(); }

 private:
  /// Flattened, so that the format's fused steps become this target's instructions.
  HWY_FLATTEN void draw(const Spec& spec, const std::vector<float>& given, std::int64_t strip, double width) {
    const double error = core::relative_error(std::min(dim_, kDepth) + (dim_ - 1) / kDepth, dim_);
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
      bounds_.data()[hash] = core::hash_bound(sum_of_squares, error, width);
    }
  }

  std::int64_t dim_;
  std::int64_t strips_;
  Buffer<float> values_;
  Buffer<float> bounds_;
};

}  // namespace flsh::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
