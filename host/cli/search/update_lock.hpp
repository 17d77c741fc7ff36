#pragma once

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <string>

namespace flsh::cli {

/// Makes updates of one file take turns, so that none is lost. Where the file cannot be opened or locked it
/// does nothing, and loading the file gives the error.
class UpdateLock {
 public:
  explicit UpdateLock(const std::string& path) {
    // The update that held the lock has put another file under the name.
    while (lock(path) && !is_at(path)) close(descriptor_);
  }
  UpdateLock(const UpdateLock&) = delete;
  UpdateLock& operator=(const UpdateLock&) = delete;
  ~UpdateLock() {
    if (descriptor_ >= 0) close(descriptor_);
  }

 private:
  bool lock(const std::string& path) {
    descriptor_ = open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    return descriptor_ >= 0 && flock(descriptor_, LOCK_EX) == 0;
  }

  bool is_at(const std::string& path) const {
    struct stat held = {};
    struct stat named = {};
    return fstat(descriptor_, &held) != 0 || stat(path.c_str(), &named) != 0 || held.st_ino == named.st_ino;
  }

  int descriptor_ = -1;
};

}  // namespace flsh::cli
