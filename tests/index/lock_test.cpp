#include <gtest/gtest.h>
#include <unistd.h>

#include <chrono>
#include <filesystem>
#include <future>
#include <optional>
#include <string>
#include <vector>

#include "base/file_lock.hpp"
#include "flsh/index.hpp"

namespace flsh {
namespace {

TEST(IndexLock, SavingWaitsForTheWriterThatHoldsTheFile) {
  const std::string path = testing::TempDir() + "flsh_lock_test_" + std::to_string(getpid()) + ".flsh";
  const std::vector<double> values = {1, 2, 3};
  Index index = Index::build(lp(), Vectors(values.data(), 3, 1), {}, Device::cpu());
  index.save(path);
  index.remove({0});

  std::optional<FileLock> other_writer(std::in_place, path);
  std::future<void> saved = std::async(std::launch::async, [&] { index.save(path); });
  EXPECT_EQ(saved.wait_for(std::chrono::milliseconds(200)), std::future_status::timeout);
  EXPECT_EQ(Index::load(path, Device::cpu()).size(), 3);
  other_writer.reset();
  saved.get();
  EXPECT_EQ(Index::load(path, Device::cpu()).size(), 2);
  std::filesystem::remove(path);
}

}  // namespace
}  // namespace flsh
