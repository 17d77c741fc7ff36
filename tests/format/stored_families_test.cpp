#include <fstream>
#include <nlohmann/json.hpp>

#include "support/expect.hpp"

namespace flsh::test {
namespace {

Matrix hash_stored(const Hasher& hasher, const nlohmann::json& item) {
  if (item.contains("bytes")) {
    const std::vector<std::uint8_t> bytes = item.at("bytes");
    return hasher.hash(Bits(bytes.data(), 1, std::ssize(bytes)));
  }
  if (item.contains("values")) {
    const std::vector<double> values = item.at("values");
    const ArrayView row(values.data(), 1, std::ssize(values));
    const Batch batch = hasher.spec().nodes.empty() ? Batch(Vectors(row)) : Batch(GridValues(row));
    return hasher.hash(item.contains("role") ? batch.as_queries() : batch);
  }
  std::vector<std::uint64_t> tokens;
  if (item.contains("text")) append_shingles(hasher.spec(), item.at("text").get<std::string>(), tokens);
  for (const auto& value : item.value("tokens", nlohmann::json::array()))
    tokens.push_back(value.is_string() ? token(value.get<std::string>()) : value.get<std::uint64_t>());
  return hasher.hash(Sets(tokens.data(), 1, std::ssize(tokens)));
}

TEST(StoredFamilies, AreReproduced) {
  std::ifstream file(FLSH_STORED_FOLDER "/format1/families.jsonl");
  int cases = 0;
  for (std::string line; std::getline(file, line); ++cases) {
    const nlohmann::json stored = nlohmann::json::parse(line);
    const Spec spec = spec_from_json(stored.at("spec").dump());
    EXPECT_EQ(fingerprint(spec), stored.at("fingerprint").get<std::string>()) << line;
    const Matrix codes = hash_stored(Hasher(spec, Device::cpu()), stored.at("item"));
    const nlohmann::json found = codes.type == Type::int32   ? nlohmann::json(codes.values<std::int32_t>())
                                 : codes.type == Type::uint8 ? nlohmann::json(codes.values<std::uint8_t>())
                                                             : nlohmann::json(codes.values<std::uint64_t>());
    EXPECT_EQ(found, stored.at("codes")) << line;
  }
  EXPECT_GE(cases, 40);
}

}  // namespace
}  // namespace flsh::test
