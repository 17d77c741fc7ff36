#include "flsh/metric.hpp"

#include <fmt/format.h>

#include <array>
#include <charconv>

#include "core/messages.hpp"
#include "flsh/error.hpp"

namespace flsh {
namespace {

struct MetricTraits {
  Metric::Kind kind;
  std::string_view prefix;
  double min_order;  ///< 0 where the name has no order.
};

// Below 0.25 the clamp on the weights would distort the collision rate.
constexpr std::array kMetrics = {
    MetricTraits{Metric::Kind::lp, "l", 0.25},
    MetricTraits{Metric::Kind::wasserstein, "w", 1},
    MetricTraits{Metric::Kind::cosine, "cosine", 0},
    MetricTraits{Metric::Kind::sliced_wasserstein, "sliced-w", 1},
    MetricTraits{Metric::Kind::jaccard, "jaccard", 0},
    MetricTraits{Metric::Kind::hamming, "hamming", 0},
    MetricTraits{Metric::Kind::inner_product, "inner-product", 0},
    MetricTraits{Metric::Kind::kl, "kl", 0},
};

const MetricTraits& traits_of(Metric::Kind kind) { return kMetrics.at(static_cast<std::size_t>(kind)); }

Metric parse_metric(std::string_view name) {
  for (const MetricTraits& traits : kMetrics) {
    if (traits.min_order == 0 && name == traits.prefix) return Metric(traits.kind);
    if (traits.min_order == 0 || !name.starts_with(traits.prefix)) continue;
    const char* end = name.data() + name.size();
    double p = 0;
    const auto result = std::from_chars(name.data() + traits.prefix.size(), end, p, std::chars_format::fixed);
    if (result.ec == std::errc() && result.ptr == end) return Metric(traits.kind, p);
  }
  throw UsageError(
      fmt::format("unknown metric {}; use w2, w1 or an order between (w1.5), l2, l1 or another order from "
                  "0.25 to 2 (l0.5), cosine, inner-product, kl, jaccard, hamming, "
                  "or for points sliced-w2 or sliced-w1",
                  core::quoted(name)));
}

}  // namespace

Metric::Metric(Kind kind, double p) : kind_(kind) {
  const MetricTraits& traits = traits_of(kind);
  if (traits.min_order == 0) return;
  if (!(p >= traits.min_order && p <= 2)) {
    throw UsageError(
        fmt::format("metric {}{}: the order must be from {} to 2", traits.prefix, p, traits.min_order));
  }
  p_ = p;
}

Metric::Metric(std::string_view name) : Metric(parse_metric(name)) {}

std::string Metric::name() const {
  const MetricTraits& traits = traits_of(kind_);
  return traits.min_order == 0 ? std::string(traits.prefix) : fmt::format("{}{}", traits.prefix, p_);
}

}  // namespace flsh
