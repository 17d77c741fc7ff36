#include <cstdio>
#include <flsh/flsh.hpp>
#include <vector>

namespace {

void compare_texts() {
  flsh::Spec spec = flsh::jaccard();
  spec.shingle = "words:2";
  std::vector<std::uint64_t> tokens;
  std::vector<std::int64_t> offsets = {0};
  for (const char* text : {"the cat sat on the mat", "the cat sat on the rug"}) {
    flsh::append_shingles(spec, text, tokens);
    offsets.push_back(static_cast<std::int64_t>(tokens.size()));
  }
  const flsh::Codes codes = flsh::Hasher(spec).hash(flsh::Sets(tokens, offsets));
  std::printf("texts: %.0f%% of the codes agree\n", 100 * flsh::agreement(codes, 0, codes, 1));
}

void compare_by_inner_product() {
  const std::vector<float> stored = {1, 0, 4, 3}, asked = {1, 0};
  const flsh::Vectors items(stored.data(), 2, 2);
  const flsh::Hasher hasher(flsh::fit(flsh::inner_product(), items));
  const flsh::Codes of_items = hasher.hash(items);
  const flsh::Codes of_query = hasher.hash(flsh::Vectors(asked.data(), 1, 2).as_queries());
  std::printf("the query agrees with the short item %.0f%%, and with the long one %.0f%%\n",
              100 * flsh::agreement(of_query, 0, of_items, 0),
              100 * flsh::agreement(of_query, 0, of_items, 1));
}

}  // namespace

int main() {
  compare_texts();
  compare_by_inner_product();
}
