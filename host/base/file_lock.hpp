#pragma once

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <filesystem>
#include <fstream>
#include <functional>
#include <string>
#include <thread>

namespace flsh {

/// Makes the writers of one file take turns, so that none's work is lost. It holds an flock() on the file
/// that has the name, which the system releases however the process ends.
///
/// Where there is no such file, or it cannot be locked, this does nothing. Nor does it wait for a lock that
/// the process was given, as by flock(1), or that its own code took: that holder is the writer.
class FileLock {
 public:
  /// Is called every few milliseconds while another holds the lock. It may throw to give up.
  using Waiting = std::function<void()>;

  /// With O_CREAT as `flags`, it makes a file that is absent.
  explicit FileLock(const std::string& path, const Waiting& waiting = nullptr, int flags = 0) {
    constexpr std::chrono::milliseconds kPause(10);
    for (Attempt attempt = try_lock(path, flags); attempt != Attempt::settled;
         attempt = try_lock(path, flags)) {
      if (attempt == Attempt::replaced) continue;
      if (waiting) waiting();
      std::this_thread::sleep_for(kPause);
    }
  }
  FileLock(const FileLock&) = delete;
  FileLock& operator=(const FileLock&) = delete;
  ~FileLock() { release(); }

  static void wait_until_free(const std::string& path, const Waiting& waiting) {
    const FileLock lock(path, waiting);
  }

 private:
  enum class Attempt : unsigned char { settled, busy, replaced };

  /// The flags of this class's descriptors, by which they are told from others. The first also keeps a named
  /// pipe from blocking.
  static constexpr int kOwnFlags = O_NONBLOCK | O_DSYNC;
  static constexpr mode_t kNewFileMode = 0666;

  Attempt try_lock(const std::string& path, int flags) {
    // NFS locks only a file that is open for writing.
    for (const int access : {O_RDONLY, O_RDWR}) {
      descriptor_ = open(path.c_str(), access | flags | kOwnFlags | O_CLOEXEC, kNewFileMode);
      if (descriptor_ < 0) break;
      const int error = flock(descriptor_, LOCK_EX | LOCK_NB) == 0 ? 0 : errno;
      if (error == 0 && is_same_as(path)) break;
      const bool is_busy = error == EWOULDBLOCK && !is_held_by_this_process();
      release();
      // The writer that held the lock has put another file under the name.
      if (error == 0) return Attempt::replaced;
      if (is_busy) return Attempt::busy;
      if (error != EBADF) break;
    }
    return Attempt::settled;
  }

  bool is_same_as(const std::string& path) const {
    struct stat held = {};
    struct stat named = {};
    if (fstat(descriptor_, &held) != 0) return true;
    return stat(path.c_str(), &named) == 0 && held.st_dev == named.st_dev && held.st_ino == named.st_ino;
  }

  /// Linux lists a lock under each descriptor that holds it.
  bool is_held_by_this_process() const {
    namespace fs = std::filesystem;
    std::error_code error;
    for (fs::directory_iterator entry("/proc/self/fd", error); !error && entry != fs::directory_iterator();
         entry.increment(error)) {
      const std::string number = entry->path().filename().string();
      const int flags = fcntl(std::stoi(number), F_GETFL);
      if (flags < 0 || (flags & kOwnFlags) == kOwnFlags || !is_same_as(entry->path().string())) continue;
      std::ifstream facts(fs::path("/proc/self/fdinfo") / number);
      for (std::string word; facts >> word;) {
        if (word == "FLOCK") return true;
      }
    }
    return false;
  }

  void release() {
    if (descriptor_ < 0) return;
    // Closing alone would leave the lock with a child that was forked in the meantime.
    flock(descriptor_, LOCK_UN);
    close(descriptor_);
    descriptor_ = -1;
  }

  int descriptor_ = -1;
};

}  // namespace flsh
