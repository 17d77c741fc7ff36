#pragma once

#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace flsh::fuzz {

/// One parser, as libFuzzer and the tests drive it.
struct Target {
  std::string_view name;
  /// Returns whether the parser took the input. It may refuse it with an flsh::Error, which is caught;
  /// whatever escapes is a finding.
  bool (*run)(std::string_view input);
  /// Inputs that the parser takes.
  std::vector<std::string> (*seeds)();
};

extern const Target kTables;
extern const Target kJsonLines;
extern const Target kNpy;
extern const Target kVecs;
extern const Target kWordVectors;
extern const Target kLabels;
extern const Target kSpecs;
extern const Target kIndexFile;

inline const std::vector<const Target*> kTargets = {&kTables,      &kJsonLines, &kNpy,   &kVecs,
                                                    &kWordVectors, &kLabels,    &kSpecs, &kIndexFile};

inline void require(bool holds, const char* promise) {
  if (!holds) throw std::logic_error(std::string("a promise is broken: ") + promise);
}

}  // namespace flsh::fuzz
