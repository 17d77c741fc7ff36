#pragma once

#include <string>
#include <string_view>

#include "flsh/export.hpp"

namespace flsh {

/// How the distance of two items is measured.
class FLSH_API Metric {
 public:
  enum class Kind {
    lp,           ///< "l2", "l1", "l0.5": the L^p distance, for p from 0.25 to 2.
    wasserstein,  ///< "w2", "w1", "w1.5": W_p of distributions on the line, for p from 1 to 2.
    cosine,       ///< "cosine": 1 - the cosine of the angle.
    /// "sliced-w2", "sliced-w1": for clouds of points, the p-th root of the mean of W_p^p along the spec's
    /// directions. It is not the earth mover's distance.
    sliced_wasserstein,
    jaccard,        ///< "jaccard": for sets, 1 - the share of their union that is in both.
    hamming,        ///< "hamming": for bit vectors, the count of bits that differ.
    inner_product,  ///< "inner-product": minus the inner product, so that smaller is nearer.
    kl,             ///< "kl": the Kullback-Leibler divergence KL(query || item), in nats.
  };

  /// "l2".
  Metric() = default;

  /// Throws UsageError for an order outside the kind's range. A kind without an order ignores `p`.
  explicit Metric(Kind kind, double p = 2);

  /// Reads a name such as "w2". Throws UsageError, which lists the names.
  Metric(std::string_view name);
  Metric(const char* name) : Metric(std::string_view(name)) {}
  Metric(const std::string& name) : Metric(std::string_view(name)) {}

  Kind kind() const noexcept { return kind_; }

  /// The order; 2 for a kind that has none.
  double p() const noexcept { return p_; }

  std::string name() const;

  friend bool operator==(const Metric& a, const Metric& b) { return a.kind_ == b.kind_ && a.p_ == b.p_; }
  friend bool operator!=(const Metric& a, const Metric& b) { return !(a == b); }

 private:
  Kind kind_ = Kind::lp;
  double p_ = 2;
};

}  // namespace flsh
