#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <new>
#include <utility>
#include <vector>

#include "flsh/error.hpp"
#include "io/bytes/source.hpp"
#include "io/limits.hpp"

namespace flsh::io {
namespace {

class GzipSource : public Source {
 public:
  GzipSource(std::unique_ptr<Source> compressed, std::string name)
      : compressed_(std::move(compressed)), name_(std::move(name)) {
    constexpr int kGzipWrapper = 16;
    if (inflateInit2(&stream_, MAX_WBITS + kGzipWrapper) != Z_OK) throw std::bad_alloc();
  }

  ~GzipSource() override { inflateEnd(&stream_); }

  std::size_t read(char* out, std::size_t size) override {
    const auto room = static_cast<uInt>(std::min<std::size_t>(size, 1 << 20));
    stream_.next_out = reinterpret_cast<Bytef*>(out);
    stream_.avail_out = room;
    while (stream_.avail_out == room) {
      if (stream_.avail_in == 0 && !refill() && is_between_members_) return 0;
      expand();
    }
    expanded_ += room - stream_.avail_out;
    if (expanded_ > limits::kGzipFreeBytes + limits::kGzipRatio * consumed_) {
      throw DataError(
          fmt::format("{} expands more than {}-fold, which is the limit for gzip; if that is right, "
                      "pipe it in through gunzip",
                      name_, limits::kGzipRatio));
    }
    return room - stream_.avail_out;
  }

 private:
  bool refill() {
    stream_.next_in = reinterpret_cast<Bytef*>(buffer_.data());
    stream_.avail_in = static_cast<uInt>(compressed_->read(buffer_.data(), buffer_.size()));
    return stream_.avail_in > 0;
  }

  void expand() {
    const uInt available = stream_.avail_in;
    const int result = inflate(&stream_, Z_NO_FLUSH);
    consumed_ += available - stream_.avail_in;
    is_between_members_ = result == Z_STREAM_END;
    if (result == Z_STREAM_END) {
      inflateReset(&stream_);
    } else if (result == Z_MEM_ERROR) {
      throw std::bad_alloc();
    } else if (result == Z_BUF_ERROR) {
      throw DataError(fmt::format("{} is a gzip file that is cut short", name_));
    } else if (result != Z_OK) {
      throw DataError(
          fmt::format("{} is a damaged gzip file: {}", name_, stream_.msg ? stream_.msg : "bad data"));
    }
  }

  std::unique_ptr<Source> compressed_;
  std::string name_;
  std::vector<char> buffer_ = std::vector<char>(std::size_t{1} << 16);
  z_stream stream_{};
  bool is_between_members_ = false;
  std::int64_t consumed_ = 0;
  std::int64_t expanded_ = 0;
};

}  // namespace

std::unique_ptr<Source> gunzip(std::unique_ptr<Source> compressed, std::string name) {
  return std::make_unique<GzipSource>(std::move(compressed), std::move(name));
}

}  // namespace flsh::io
