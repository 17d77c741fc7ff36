#pragma once

#include <gtest/gtest.h>
#include <hwy/targets.h>

namespace flsh::test {

/// Runs `check` on each instruction set that this machine has. Hashers must be made inside it.
template <class Check>
void for_each_target(const Check& check) {
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    check();
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace flsh::test
