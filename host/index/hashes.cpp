#include "index/hashes.hpp"

#include "core/catalog.hpp"
#include "core/philox.hpp"
#include "cpu/buffer.hpp"
#include "cpu/search/kernels.hpp"
#include "flsh/format/weights.hpp"

namespace flsh::indexing {
namespace {

Spec spec_of_points(const Spec& spec, const Geometry& geometry, bool wants_keys) {
  Spec points;
  points.metric = geometry.metric();
  points.family = spec.family;
  points.hashes = spec.hashes;
  points.width = spec.width;
  points.key_size = wants_keys ? spec.key_size : 0;
  points.seed = spec.seed;
  return points;
}

}  // namespace

Hashes::Hashes(const Spec& spec, const Geometry& geometry, bool wants_keys, const Device& device)
    : hasher_(spec_of_points(spec, geometry, wants_keys), device),
      dim_(geometry.dim()),
      count_(spec.hashes),
      width_(spec.width) {
  using cpu::kPanel;
  using format::Purpose;
  core::check_dim(hasher_.spec(), dim_);
  weights_.resize(cpu::round_up(count_, kPanel) * dim_);
  for (std::int64_t j = 0; j < count_; ++j) {
    for (std::int64_t k = 0; k < dim_; ++k) {
      weights_[(j / kPanel * dim_ + k) * kPanel + j % kPanel] =
          format::weight(core::random_words(spec.seed, Purpose::weights, j, k), geometry.p());
    }
    offsets_.push_back(format::offset(core::random_words(spec.seed, Purpose::offsets, j)));
    multipliers_.push_back(are_signs()
                               ? std::uint64_t{1} << j % std::max<std::int64_t>(spec.key_size, 1)
                               : format::multiplier(core::random_words(spec.seed, Purpose::multipliers, j)));
  }
}

void Hashes::hash_all(const float* points, std::int64_t count,
                      const std::function<void(std::int64_t, const ArrayView&)>& take) const {
  const CodeLayout layout = hasher_.code_layout();
  const std::int64_t run = std::min(count, std::max<std::int64_t>(256, (std::int64_t{1} << 22) / count_));
  Array codes(layout.type, run, layout.columns);
  for (std::int64_t first = 0; first < count; first += run) {
    const MutableArrayView out = codes.mutable_view().slice(0, std::min(run, count - first));
    hasher_.hash(Vectors(points + first * dim_, out.rows, dim_), out);
    take(first, out);
  }
}

void Hashes::project(const float* point, std::vector<double>& sums) const {
  sums.resize(cpu::round_up(count_, cpu::kPanel));
  cpu::search_kernels().project(point, weights_.data(), dim_, std::ssize(sums) / cpu::kPanel, sums.data());
}

}  // namespace flsh::indexing
