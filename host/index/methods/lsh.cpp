#include "index/methods/lsh.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "index/work.hpp"

namespace flsh::indexing {

double least_work_of_ranking(const State& state) {
  constexpr double kCandidatesForHit = 16;
  const Segment& segment = state.only_segment();
  return static_cast<double>(state.request.options.k) *
         (kCandidatesForHit * work::of_candidate(*state.geometry, segment) +
          work::of_true_distance(*state.geometry, segment));
}

double least_work_with_keys(const State& state) {
  constexpr double kUsualTables = 32;
  // A label tells more than a bit or a floor code does, so a key needs fewer.
  const double hashes = kUsualTables * (code_kind(state.spec()) == CodeKind::labels ? 1 : 8);
  const Segment& segment = state.only_segment();
  return least_work_of_ranking(state) + hashes * lsh_family(state.spec()).work(state.spec(), segment) +
         kUsualTables * work::of_binary_search(segment.entries());
}

double quantile_of(std::vector<double> distances, double level) {
  std::erase(distances, 0.0);
  if (distances.empty()) return 1;
  const auto place =
      distances.begin() + static_cast<std::int64_t>(level * static_cast<double>(distances.size() - 1));
  std::ranges::nth_element(distances, place);
  return *place;
}

Spec with_codes(const State& state, double width, std::int64_t key_size, std::int64_t hashes) {
  Spec spec = state.embedder.spec();
  spec.key_size = key_size;
  spec.hashes = hashes;
  if (code_kind(spec) != CodeKind::ordered || state.request.width > 0) return spec;
  // Two digits are easy to repeat, and hide the last bits of the machine's mathematical functions.
  const std::string text = fmt::format("{:.1e}", std::clamp(width, limits::min_width, limits::max_width));
  std::from_chars(text.data(), text.data() + text.size(), spec.width);
  return spec;
}

}  // namespace flsh::indexing
