// A query's alternatives are the other centroids, the nearest first.

#include <algorithm>

#include "core/families/clustering.hpp"
#include "index/families/panels.hpp"
#include "index/hashes.hpp"
#include "index/work.hpp"

namespace flsh::indexing {
namespace {

class Clusters final : public Hashes {
 public:
  explicit Clusters(const HashPlan& plan)
      : Hashes(plan, spec_of_points(plan.spec, "l2")),
        codebooks_(hasher().spec()),
        panels_(std::ssize(codebooks_.half_squares), codebooks_.dim, [&](std::int64_t row, std::int64_t k) {
          return codebooks_.centroids[row * codebooks_.dim + k];
        }) {}

  void hash_query(const Query& query, QueryCodes& out) const override {
    panels_.project(query.point, out.sums);
    for (std::size_t row = 0; row < codebooks_.half_squares.size(); ++row)
      out.sums[row] -= codebooks_.half_squares[row];
    for (std::int64_t j = 0; j < count(); ++j) {
      const double* scores = &out.sums[j * codebooks_.clusters];
      out.codes[j] =
          static_cast<std::int32_t>(std::max_element(scores, scores + codebooks_.clusters) - scores);
    }
  }

  void add_alternatives(const QueryCodes& own, std::int64_t hash,
                        std::vector<Alternative>& out) const override {
    const double* scores = &own.sums[hash * codebooks_.clusters];
    for (std::int32_t cluster = 0; cluster < codebooks_.clusters; ++cluster) {
      if (cluster != own.codes[hash]) out.push_back({scores[own.codes[hash]] - scores[cluster], cluster});
    }
  }

 private:
  core::Codebooks codebooks_;
  Panels panels_;
};

double work_of_codebook(const Spec& spec, const Part& part) {
  return static_cast<double>(spec.clusters) * (work::of_sum(part.dim()) + work::kOfAlternative);
}

}  // namespace

const Family kClustering = {"clustering",      CodeKind::labels, true,
                            make_as<Clusters>, nullptr,          work_of_codebook};

}  // namespace flsh::indexing
