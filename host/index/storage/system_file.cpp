#include "index/storage/system_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <random>
#include <system_error>

#include "base/file_lock.hpp"
#include "flsh/error.hpp"

namespace flsh::indexing {
namespace {

struct Descriptor {
  explicit Descriptor(int opened) : number(opened) {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() {
    if (number >= 0) close(number);
  }

  int number;
};

[[noreturn]] void throw_errno(std::string_view action, const std::string& path) {
  throw DataError(fmt::format("cannot {} {}: {}", action, path, std::generic_category().message(errno)));
}

/// Without O_NONBLOCK a named pipe would wait for a writer before it could be refused.
constexpr int kToRead = O_RDONLY | O_CLOEXEC | O_NONBLOCK;

std::size_t size_of_regular(const Descriptor& file, const std::string& path) {
  struct stat status = {};
  if (file.number < 0 || fstat(file.number, &status) != 0) throw_errno("read", path);
  if (!S_ISREG(status.st_mode))
    throw DataError(fmt::format("cannot read {}: it is not a regular file", path));
  return static_cast<std::size_t>(status.st_size);
}

}  // namespace

Bytes map_file(const std::string& path) {
  const Descriptor file(open(path.c_str(), kToRead));
  const std::size_t size = size_of_regular(file, path);
  if (size == 0) return {};
  void* memory = mmap(nullptr, size, PROT_READ, MAP_PRIVATE, file.number, 0);
  if (memory == MAP_FAILED) throw_errno("map", path);
  return {{memory, [size](void* mapped) { munmap(mapped, size); }}, static_cast<std::int64_t>(size)};
}

Bytes read_file(const std::string& path) {
  const Descriptor file(open(path.c_str(), kToRead));
  const std::size_t size = size_of_regular(file, path);
  // An Array is aligned for any of the arrays in the file.
  Array copy(Type::uint8, static_cast<std::int64_t>(size), 1);
  for (std::size_t done = 0; done < size;) {
    const ssize_t count = ::read(file.number, elements_of<char>(copy) + done, size - done);
    if (count == 0) throw DataError(path + " is truncated: it was cut short while it was being read");
    if (count < 0 && errno != EINTR) throw_errno("read", path);
    if (count > 0) done += static_cast<std::size_t>(count);
  }
  return Bytes(std::move(copy));
}

void replace_file(const std::string& path, const std::function<void(const ByteSink&)>& produce) {
  namespace fs = std::filesystem;
  struct stat old = {};
  const bool exists = stat(path.c_str(), &old) == 0;
  if (exists && !S_ISREG(old.st_mode)) {
    throw DataError(fmt::format("cannot write {}: it exists, and is not a regular file", path));
  }
  // If the path is a symbolic link, its target is replaced and the link stays.
  std::error_code error;
  const fs::path destination = exists ? fs::canonical(path, error) : fs::path(path);
  std::random_device random;
  const fs::path temporary =
      destination.parent_path() / fmt::format(".flsh-{:08x}{:08x}.tmp", random(), random());
  const Descriptor file(open(temporary.c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, 0666));
  if (file.number < 0) throw_errno("write", path);
  try {
    if (exists) fchmod(file.number, old.st_mode & 0777);
    produce([&](std::string_view bytes) {
      while (!bytes.empty()) {
        const ssize_t written = ::write(file.number, bytes.data(), bytes.size());
        if (written < 0 && errno != EINTR) throw_errno("write", path);
        if (written > 0) bytes.remove_prefix(static_cast<std::size_t>(written));
      }
    });
    if (fsync(file.number) != 0 && errno != EINVAL) throw_errno("write", path);
    const FileLock lock(destination.string());
    if (rename(temporary.c_str(), destination.c_str()) != 0) throw_errno("write", path);
  } catch (...) {
    unlink(temporary.c_str());
    throw;
  }
}

}  // namespace flsh::indexing
