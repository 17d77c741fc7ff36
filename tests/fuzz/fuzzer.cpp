// libFuzzer's way in. FLSH_FUZZ_TARGET names the target, and its seeds are written to FLSH_FUZZ_CORPUS.

#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <iostream>

#include "fuzz/targets.hpp"

namespace {

const flsh::fuzz::Target* chosen = nullptr;

}  // namespace

extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
  const char* const name = std::getenv("FLSH_FUZZ_TARGET");
  for (const flsh::fuzz::Target* target : flsh::fuzz::kTargets) {
    if (name != nullptr && target->name == name) chosen = target;
  }
  if (chosen == nullptr) {
    std::cerr << "the targets are:";
    for (const flsh::fuzz::Target* target : flsh::fuzz::kTargets) std::cerr << ' ' << target->name;
    std::cerr << '\n';
    std::exit(2);
  }
  if (const char* const corpus = std::getenv("FLSH_FUZZ_CORPUS")) {
    int number = 0;
    for (const std::string& seed : chosen->seeds())
      std::ofstream(std::string(corpus) + "/seed-" + std::to_string(number++), std::ios::binary) << seed;
  }
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  chosen->run({reinterpret_cast<const char*>(data), size});
  return 0;
}
