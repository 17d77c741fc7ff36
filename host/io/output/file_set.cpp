#include "io/output/file_set.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <optional>
#include <random>
#include <utility>

#include "base/file_lock.hpp"
#include "flsh/error.hpp"
#include "io/output/descriptor.hpp"
#include "io/text/message.hpp"

namespace flsh::io {
namespace {

namespace fs = std::filesystem;

constexpr mode_t kNewFileMode = 0666;

fs::path without_links(fs::path path) {
  constexpr int kMostLinks = 40;
  std::error_code error;
  for (int i = 0; i < kMostLinks && fs::is_symlink(path, error); ++i) {
    path = path.parent_path() / fs::read_symlink(path, error);
  }
  return path;
}

std::string path_of_descriptor(int descriptor) { return fmt::format("/proc/self/fd/{}", descriptor); }

/// Returns -1 where the system cannot make such a file, or could not name it later.
int open_nameless([[maybe_unused]] const fs::path& folder) {
#ifdef O_TMPFILE
  const int descriptor =
      open(folder.empty() ? "." : folder.c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, kNewFileMode);
  if (descriptor < 0 || access(path_of_descriptor(descriptor).c_str(), F_OK) == 0) return descriptor;
  close(descriptor);
#endif
  return -1;
}

/// Holds back an interrupt, which would otherwise leave some files new and some old.
class SignalPause {
 public:
  SignalPause() {
    for (Paused& paused : signals_)
      paused.handler = std::signal(paused.number, [](int number) { caught = number; });
  }
  SignalPause(const SignalPause&) = delete;
  SignalPause& operator=(const SignalPause&) = delete;

  ~SignalPause() {
    for (const Paused& paused : signals_) std::signal(paused.number, paused.handler);
    const int number = caught;
    caught = 0;
    if (number != 0) std::raise(number);
  }

 private:
  struct Paused {
    int number;
    void (*handler)(int) = nullptr;
  };

  // A handler, since a mask would not cover the library's threads.
  static inline volatile std::sig_atomic_t caught = 0;
  std::array<Paused, 3> signals_ = {{{SIGINT}, {SIGTERM}, {SIGHUP}}};
};

/// Keeps another run from renaming its files in between those of this one. The files themselves cannot carry
/// the lock, as they may not exist yet, so a hidden one beside them does for that moment.
class RenamingTurn {
 public:
  explicit RenamingTurn(const fs::path& file)
      : path_(file.parent_path() / fmt::format(".{}.flsh-lock", file.filename().string())),
        lock_(path_.string(), nullptr, O_CREAT | O_NOFOLLOW) {}
  RenamingTurn(const RenamingTurn&) = delete;
  RenamingTurn& operator=(const RenamingTurn&) = delete;
  ~RenamingTurn() { unlink(path_.c_str()); }

 private:
  fs::path path_;
  FileLock lock_;
};

}  // namespace

PendingFile::PendingFile(std::string path) : name_(std::move(path)), destination_(without_links(name_)) {
  struct stat old = {};
  replaces_file_ = stat(destination_.c_str(), &old) == 0;
  if (!replaces_file_ && errno != ENOENT) throw_system_error("write", name_);
  if (replaces_file_ && !S_ISREG(old.st_mode)) {
    throw DataError(fmt::format("cannot write {}: it exists, and is not a regular file", name_));
  }
  if (replaces_file_ && access(destination_.c_str(), W_OK) != 0) throw_system_error("write", name_);

  descriptor_ = open_nameless(destination_.parent_path());
  if (descriptor_ < 0) {
    temporary_ = fresh_temporary_name();
    descriptor_ = open(temporary_.c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, kNewFileMode);
    if (descriptor_ < 0) throw_system_error("write", name_);
  }
  if (replaces_file_) fchmod(descriptor_, old.st_mode & 0777);
}

PendingFile::~PendingFile() {
  if (descriptor_ >= 0) close(descriptor_);
  if (!temporary_.empty()) unlink(temporary_.c_str());
}

fs::path PendingFile::fresh_temporary_name() const {
  std::random_device random;
  return destination_.parent_path() / fmt::format(".flsh-{:08x}{:08x}.tmp", random(), random());
}

void PendingFile::write(std::string_view bytes) {
  write_all(descriptor_, bytes, name_);
#ifdef SYNC_FILE_RANGE_WRITE
  // The disk works while the next slice is hashed, which leaves flush() little to wait for.
  if (replaces_file_) sync_file_range(descriptor_, 0, 0, SYNC_FILE_RANGE_WRITE);
#endif
}

void PendingFile::rewrite_start(std::string_view bytes) {
  if (lseek(descriptor_, 0, SEEK_SET) != 0) throw_system_error("write", name_);
  write_all(descriptor_, bytes, name_);
}

void PendingFile::flush() {
  // After a power cut, an old file must not have given way to one that never reached the disk.
  if (replaces_file_ && fsync(descriptor_) != 0 && errno != EINVAL) throw_system_error("write", name_);
}

void PendingFile::close_under_temporary_name() {
  if (temporary_.empty()) {
    const fs::path name = fresh_temporary_name();
    if (linkat(AT_FDCWD, path_of_descriptor(descriptor_).c_str(), AT_FDCWD, name.c_str(),
               AT_SYMLINK_FOLLOW) != 0) {
      throw_system_error("write", name_);
    }
    temporary_ = name;
  }
  if (close(std::exchange(descriptor_, -1)) != 0) throw_system_error("write", name_);
}

void PendingFile::replace_destination() {
  // The old file is held open so that the renames follow at once, and its blocks are freed after them.
  if (replaces_file_) descriptor_ = open(destination_.c_str(), O_RDONLY | O_CLOEXEC);
  if (rename(temporary_.c_str(), destination_.c_str()) != 0) throw_system_error("write", name_);
  temporary_.clear();
}

void FileSet::commit() {
  for (PendingFile& file : files_) file.flush();
  std::optional<RenamingTurn> turn;
  if (files_.size() > 1) turn.emplace(files_.back().destination_);
  const SignalPause pause;
  for (PendingFile& file : files_) file.close_under_temporary_name();
  for (PendingFile& file : files_) file.replace_destination();
  // An interrupt that was held back ends the process before this would be destroyed.
  turn.reset();
}

bool is_same_file(const std::string& input, const std::string& output) {
  struct stat source = {};
  struct stat target = {};
  if ((input == "-" ? fstat(STDIN_FILENO, &source) : stat(input.c_str(), &source)) != 0) return false;
  return stat(output.c_str(), &target) == 0 && source.st_dev == target.st_dev &&
         source.st_ino == target.st_ino;
}

}  // namespace flsh::io
