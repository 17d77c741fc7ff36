#include "io/bytes/input.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <utility>

#include "io/bytes/source.hpp"
#include "io/text/message.hpp"

namespace flsh::io {

class Input::File : public Source {
 public:
  File(const std::string& path, std::string name)
      : name_(std::move(name)),
        descriptor_(path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC)) {
    if (descriptor_ < 0) throw_system_error("read", name_);
    struct stat status = {};
    // Standard input may be a file that another program has begun to read.
    if (fstat(descriptor_, &status) == 0 && S_ISREG(status.st_mode) && lseek(descriptor_, 0, SEEK_CUR) == 0) {
      size_ = status.st_size;
    }
  }

  ~File() override { close(descriptor_); }

  std::size_t read(char* out, std::size_t size) override {
    // A terminal would wait again after its end of input.
    while (!has_ended_) {
      const ssize_t count = ::read(descriptor_, out, size);
      if (count < 0 && errno == EINTR) continue;
      if (count < 0) throw_system_error("read", name_);
      has_ended_ = count == 0;
      position_ += count;
      return static_cast<std::size_t>(count);
    }
    return 0;
  }

  int descriptor() const { return descriptor_; }
  std::int64_t size() const { return size_; }
  std::int64_t position() const { return position_; }

 private:
  std::string name_;
  int descriptor_;
  std::int64_t size_ = 0;
  std::atomic<std::int64_t> position_ = 0;
  bool has_ended_ = false;
};

class Input::Lookahead : public Source {
 public:
  explicit Lookahead(std::unique_ptr<Source> source) : source_(std::move(source)) {}

  std::string_view peek(std::size_t size) {
    constexpr std::size_t kStep = std::size_t{1} << 16;
    while (buffer_.size() - start_ < size) {
      const std::size_t kept = buffer_.size();
      buffer_.resize(kept + kStep);
      buffer_.resize(kept + source_->read(buffer_.data() + kept, kStep));
      if (buffer_.size() == kept) break;
    }
    return std::string_view(buffer_).substr(start_, size);
  }

  void skip(std::size_t size) { start_ = std::min(start_ + size, buffer_.size()); }

  std::size_t read(char* out, std::size_t size) override {
    if (start_ == buffer_.size()) return source_->read(out, size);
    const std::size_t count = buffer_.copy(out, size, start_);
    start_ += count;
    return count;
  }

 private:
  std::unique_ptr<Source> source_;
  std::string buffer_;
  std::size_t start_ = 0;
};

Input::Input(const std::string& path) : name_(path == "-" ? "standard input" : path) {
  auto file = std::make_unique<File>(path, name_);
  file_ = file.get();
  stream_ = std::make_unique<Lookahead>(std::move(file));
  if (peek(2) == "\x1F\x8B") {
    stream_ = std::make_unique<Lookahead>(gunzip(std::move(stream_), name_));
    is_filtered_ = true;
  }
}

Input::~Input() = default;

std::string_view Input::peek(std::size_t size) { return stream_->peek(size); }

void Input::skip(std::size_t size) { stream_->skip(size); }

std::size_t Input::read(char* out, std::size_t size) {
  std::size_t filled = 0;
  while (filled < size) {
    const std::size_t count = stream_->read(out + filled, size - filled);
    if (count == 0) break;
    filled += count;
  }
  return filled;
}

void Input::transcode_from(const std::string& encoding) {
  stream_ = std::make_unique<Lookahead>(transcode(std::move(stream_), encoding, name_));
  is_filtered_ = true;
}

std::int64_t Input::stored_size() const { return file_->size(); }

std::int64_t Input::stored_position() const { return file_->position(); }

std::shared_ptr<const std::byte> Input::map() const {
  if (!is_plain_file()) return nullptr;
  const auto size = static_cast<std::size_t>(file_->size());
  void* const address = mmap(nullptr, size, PROT_READ, MAP_PRIVATE, file_->descriptor(), 0);
  if (address == MAP_FAILED) return nullptr;
  return {static_cast<std::byte*>(address), [size](std::byte* mapped) { munmap(mapped, size); }};
}

}  // namespace flsh::io
