#include "io/output/file_set.hpp"

#include <gmock/gmock.h>

#include "io/scratch_folder.hpp"

namespace flsh::io {
namespace {

TEST(FileSet, ChangesNothingUntilCommitted) {
  const ScratchFolder folder;
  const std::string old_file = folder.write("old", "old text");
  for (const bool commits : {false, true}) {
    {
      FileSet files;
      files.add(old_file).write("new text");
      files.add(folder.path("fresh")).write("fresh text");
      EXPECT_EQ(folder.read("old"), "old text");
      if (commits) files.commit();
    }
    EXPECT_EQ(folder.count_files(), commits ? 2 : 1);
    EXPECT_EQ(folder.read("old"), commits ? "new text" : "old text");
  }
  EXPECT_EQ(folder.read("fresh"), "fresh text");
}

TEST(FileSet, KeepsLinksAndPermissions) {
  namespace fs = std::filesystem;
  const ScratchFolder folder;
  constexpr fs::perms kOwnerOnly = fs::perms::owner_read | fs::perms::owner_write;
  fs::permissions(folder.write("target", "old"), kOwnerOnly);
  fs::create_symlink("target", folder.path("link"));

  FileSet files;
  PendingFile& file = files.add(folder.path("link"));
  file.write("??? text");
  file.rewrite_start("new");
  files.commit();
  EXPECT_TRUE(fs::is_symlink(folder.path("link")));
  EXPECT_EQ(folder.read("target"), "new text");
  EXPECT_EQ(fs::status(folder.path("target")).permissions(), kOwnerOnly);
}

}  // namespace
}  // namespace flsh::io
