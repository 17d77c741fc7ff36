#include "request/fields.hpp"

#include <fmt/ranges.h>

#include "core/spec/traits_export.hpp"
#include "flsh/limits.hpp"

namespace flsh::request {
namespace {

/// Adds the names that the help does not mention, so that a new family or embedding needs no edit here.
std::string with_other_names(const std::string& help, std::vector<std::string_view> names) {
  std::erase_if(names, [&](std::string_view name) { return help.find(name) != help.npos; });
  return names.empty() ? help : fmt::format("{}. Also {}", help, fmt::join(names, ", "));
}

}  // namespace

std::span<const Field> fields() {
  // clang-format off
  static const std::vector<Field> all = {
      {"--metric", &Spec::metric, "NAME",
       "For distributions: w2 (the default), w1, or between, such as w1.5. For vectors and functions: l2 "
       "(the default), l1, l0.25 to l2, cosine, inner-product, or kl for probabilities. For points: "
       "sliced-w2 (the default) or sliced-w1. For sets and text: jaccard. For bits: hamming"},
      {"--hashes", &Spec::hashes, "N", "Codes for each item (default 256, or 8 under clustering)",
       {.most = limits::hashes}},
      {"--dim", &Spec::dim, "N",
       "Coordinates of the embedding (default 64 for most); vectors keep their own. For packed bits, their "
       "length", {.most = limits::bits}},
      {"--seed", &Spec::seed, "N", "Chooses the hash functions (default 0)"},
      {"--width", &Spec::width, "X",
       "Items much nearer than this share most floor codes. Without it, width and centre are chosen from the "
       "data", {.is_fitted = true}},
      {"--center", &Spec::center, "X[,X...]",
       "Subtracted from each value: a number, one for each coordinate, or auto. With --width it is 0 unless "
       "given", {.is_fitted = true}},
      {"--transform", &Spec::transform, "none|log", "log compares ratios instead of differences",
       {.choices = {"none", "log"}}},

      {"--embedding", &Spec::embedding, "NAME",
       with_other_names("For distributions and functions: cells (the default on a line), sobol, random or "
                        "chebyshev. Else identity, nodes or slices, as the input has it",
                        detail::embedding_names())},
      {"--domain", &Spec::domain, "A:B[,A:B...]",
       "Where functions are compared, one interval an axis (default 0:1, or the curves' span)"},
      {"--nodes", &Spec::nodes, "FILE",
       "Instead of a domain: a table or array with a node's coordinates and weight on each row"},
      {"--node-weights", &Spec::node_weights},
      {"--measure", &Spec::measure, "NAME",
       "For the embedding chebyshev: lebesgue (the default) or chebyshev",
       {.choices = {"lebesgue", "chebyshev"}}},
      {"--tolerance", &Spec::tolerance, "X",
       "For the embedding chebyshev: double each function's degree until its last coefficients are below "
       "this share of the largest", {.takes_zero = true}},
      {"--slices", &Spec::slices, "N", "The directions of a sliced metric (default 16)",
       {.most = limits::slices}},

      {"--family", &Spec::family, "NAME",
       with_other_names("For l and w metrics: floor (the default), or at order 2 clustering. For cosine: "
                        "sign (the default), super-bit, sparse or cross-polytope. Else minhash, "
                        "bit-sampling or asymmetric, as the metric has it", detail::family_names())},
      {"--key-size", &Spec::key_size, "K",
       "Join each K codes into one 64-bit number, by which a hash table can find near items",
       {.takes_zero = true, .most = limits::hashes}},
      {"--shingle", &Spec::shingle, "UNIT:N",
       "For --text: runs of words or of characters, such as chars:5 (default words:3)"},
      {"--permutation", &Spec::permutation, "NAME", "For minhash: mixer (the default) or mod-prime"},
      {"--density", &Spec::density, "X",
       "For sparse: the share of the weights that are not zero (default 1/3)"},
      {"--block", &Spec::block, "N",
       "For super-bit: the directions that are orthogonal together (default: the dimension)",
       {.most = limits::block}},
      {"--clusters", &Spec::clusters, "N",
       "For clustering: how many centroids each hash learns from the data (default 16)",
       {.most = limits::centroid_numbers, .is_fitted = true}},
      {"--centroids", &Spec::centroids, "FILE",
       "For clustering: a table or array of your own, one a row, in the coordinates that flsh embed --center "
       "0 gives", {.is_fitted = true}},
      {"--max-norm", &Spec::max_norm, "X",
       "For inner-product and kl: the longest that an item may be (default: from the data)",
       {.is_fitted = true}},
      {"--smoothing", &Spec::smoothing, "X",
       "For kl: added to every probability, so that an item may have zeros (default 0)",
       {.takes_zero = true}},
  };
  // clang-format on
  return all;
}

}  // namespace flsh::request
