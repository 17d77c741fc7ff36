#include <fstream>
#include <map>
#include <nlohmann/json.hpp>

#include "support/expect.hpp"

namespace flsh::test {
namespace {

Array embed_stored(const Hasher& hasher, const nlohmann::json& item) {
  const std::string form = item.at("form");
  std::map<std::string, std::vector<double>> lists;
  for (const auto& [name, list] : item.items()) {
    if (!list.is_array()) continue;
    for (const auto& element : list) {
      for (const auto& number : element) lists[name].push_back(number);
    }
  }
  const auto row = [&](const char* name) {
    return ArrayView(lists[name].data(), 1, std::ssize(lists[name]));
  };
  if (form == "grid_values") return hasher.embed(GridValues(row("values")));
  if (form == "histograms") return hasher.embed(Histograms(row("values"), row("positions"), row("ends")));
  if (form == "quantiles") return hasher.embed(Quantiles(row("values"), row("positions")));
  if (form == "curves") return hasher.embed(Curves(row("values"), row("positions")));
  if (form == "samples") return hasher.embed(Samples(row("values")).with_weights(row("weights")));
  if (form != "points") return hasher.embed(Parameters(parse_model(form), row("values")));
  const std::vector<std::int64_t> offsets = {0, std::ssize(item.at("values"))};
  const Points points({lists["values"].data(), offsets[1], std::ssize(lists["values"]) / offsets[1]},
                      offsets);
  return hasher.embed(item.contains("weights") ? points.with_weights(lists["weights"]) : points);
}

TEST(StoredForms, AreReproduced) {
  std::ifstream file(FLSH_STORED_FOLDER "/format1/forms.jsonl");
  int cases = 0;
  for (std::string line; std::getline(file, line); ++cases) {
    const nlohmann::json stored = nlohmann::json::parse(line);
    const Spec spec = spec_from_json(stored.at("spec").dump());
    EXPECT_EQ(fingerprint(spec), stored.at("fingerprint").get<std::string>()) << line;
    EXPECT_EQ(Matrix(embed_stored(Hasher(spec, Device::cpu()), stored.at("item"))).values<float>(),
              stored.at("x").get<std::vector<float>>())
        << line;
  }
  EXPECT_GE(cases, 50);
}

}  // namespace
}  // namespace flsh::test
