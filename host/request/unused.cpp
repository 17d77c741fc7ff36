#include "request/unused.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <string_view>

namespace flsh::request {

std::vector<Unused> unused_fields(const Spec& asked, const Spec& resolved) {
  if (asked.dim == 0 || asked.dim == resolved.dim) return {};
  if (resolved.dim > 0) return {{"--dim", fmt::format("this embedding has {} coordinates", resolved.dim)}};
  const bool is_for_sets = resolved.metric.kind() == Metric::Kind::jaccard;
  return {{"--dim", is_for_sets ? "sets have no coordinates" : "vectors keep their own coordinates"}};
}

std::vector<Unused> unused_by_index(const std::vector<std::string>& given, const Spec& asked,
                                    const Index& index) {
  constexpr std::array<std::string_view, 9> kOfCodes = {"--hashes", "--key-size",    "--width",
                                                        "--family", "--permutation", "--density",
                                                        "--block",  "--clusters",    "--centroids"};
  const auto is_of_codes = [&](const std::string& flag) { return std::ranges::count(kOfCodes, flag) > 0; };
  if (std::ranges::none_of(given, is_of_codes)) return {};
  const Method method = index.info().method;
  const Spec& built = index.spec();
  std::vector<Unused> unused;
  for (const std::string& flag : given) {
    if (!is_of_codes(flag)) continue;
    if (method == Method::scan) {
      unused.push_back({flag, "the index has the method scan, which uses no codes; name another method"});
    } else if (flag == "--hashes" && built.hashes != asked.hashes) {
      unused.push_back({flag, fmt::format("the method {} took {} codes; see the key size and the tables",
                                          method_name(method), built.hashes)});
      if (method == Method::hamming)
        unused.back().reason =
            fmt::format("the method hamming took {} codes: a multiple of 64, up to 4096", built.hashes);
    } else if (flag == "--key-size" && asked.key_size > 0 && built.key_size != asked.key_size) {
      unused.push_back({flag, "it is a setting of a method that is named: forest or tables"});
    }
  }
  return unused;
}

std::string why_effort_is_unused(const Index& index, bool is_exact_search) {
  if (is_exact_search) return "the search is exact";
  return index.info().is_exact ? "every search of this index is exact" : "";
}

}  // namespace flsh::request
