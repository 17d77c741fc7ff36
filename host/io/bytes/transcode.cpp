#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <utility>

#include "flsh/error.hpp"
#include "io/bytes/source.hpp"
#include "io/text/message.hpp"

namespace flsh::io {
namespace {

iconv_t open_converter(const std::string& encoding) {
  // Python writes latin-1 where iconv knows latin1.
  std::string compact = encoding;
  std::erase_if(compact, [](char letter) { return letter == '-' || letter == '_'; });
  for (const std::string& name : {encoding, compact}) {
    if (name.empty()) continue;
    iconv_t converter = iconv_open("UTF-8", name.c_str());
    if (reinterpret_cast<std::intptr_t>(converter) != -1) return converter;
  }
  throw UsageError(fmt::format("--encoding {} is not known; `iconv -l` lists the names", excerpt(encoding)));
}

class TranscodedSource : public Source {
 public:
  TranscodedSource(std::unique_ptr<Source> encoded, std::string encoding, std::string name)
      : encoded_(std::move(encoded)),
        encoding_(std::move(encoding)),
        name_(std::move(name)),
        converter_(open_converter(encoding_)) {}

  ~TranscodedSource() override { iconv_close(converter_); }

  std::size_t read(char* out, std::size_t size) override {
    while (delivered_ == converted_.size()) {
      if (!convert_more()) return 0;
    }
    const std::size_t count = converted_.copy(out, size, delivered_);
    delivered_ += count;
    return count;
  }

 private:
  bool convert_more() {
    constexpr std::size_t kStep = std::size_t{1} << 16;
    const std::size_t kept = pending_.size();
    pending_.resize(kept + kStep);
    pending_.resize(kept + encoded_->read(pending_.data() + kept, kStep));
    if (pending_.empty()) return false;

    // No character takes more than 4 bytes of UTF-8. The rest is for any that iconv has held back.
    converted_.resize(4 * pending_.size() + 16);
    char* from = pending_.data();
    char* to = converted_.data();
    std::size_t left = pending_.size();
    std::size_t room = converted_.size();
    const bool is_invalid = iconv(converter_, &from, &left, &to, &room) == SIZE_MAX && errno == EILSEQ;
    converted_.resize(converted_.size() - room);
    delivered_ = 0;
    line_ += std::ranges::count(converted_, '\n');
    const bool ends_within_character = left == kept && pending_.size() == kept;
    if (is_invalid || ends_within_character) {
      throw DataError(
          fmt::format("{}, line {}: the text is not valid {}; give the file's encoding with --encoding",
                      name_, line_, encoding_));
    }
    pending_.erase(0, pending_.size() - left);
    return true;
  }

  std::unique_ptr<Source> encoded_;
  std::string encoding_;
  std::string name_;
  iconv_t converter_;
  std::string pending_;
  std::string converted_;
  std::size_t delivered_ = 0;
  std::int64_t line_ = 1;
};

}  // namespace

std::unique_ptr<Source> transcode(std::unique_ptr<Source> encoded, std::string encoding, std::string name) {
  return std::make_unique<TranscodedSource>(std::move(encoded), std::move(encoding), std::move(name));
}

}  // namespace flsh::io
