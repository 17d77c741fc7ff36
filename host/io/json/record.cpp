#include "io/json/record.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <nlohmann/json.hpp>

#include "io/limits.hpp"
#include "io/text/affixes.hpp"
#include "io/text/message.hpp"
#include "io/text/unicode.hpp"

namespace flsh::io {
namespace {

constexpr std::size_t kEscapeBytes = 6;

/// The line with null for each NaN outside its strings.
std::string with_nulls(std::string_view line) {
  std::string patched;
  bool is_in_string = false;
  while (!line.empty()) {
    const bool is_nan = !is_in_string && line.starts_with("NaN");
    const std::size_t size = is_nan ? 3 : is_in_string && line[0] == '\\' && line.size() > 1 ? 2 : 1;
    if (line[0] == '"') is_in_string = !is_in_string;
    patched += is_nan ? "null" : line.substr(0, size);
    line.remove_prefix(size);
  }
  return patched;
}

/// The UTF-16 code unit of an escape such as \u00e9 at the start of the text, or 0.
unsigned escaped_unit(std::string_view text) {
  unsigned unit = 0;
  if (text.size() < kEscapeBytes || !text.starts_with("\\u")) return 0;
  const char* const end = text.data() + kEscapeBytes;
  return std::from_chars(text.data() + 2, end, unit, 16).ptr == end ? unit : 0;
}

/// The first escape of half a surrogate pair that lacks its other half, or "".
std::string_view find_lone_surrogate(std::string_view line) {
  const auto is_high = [](unsigned unit) { return unit >= 0xD800 && unit < 0xDC00; };
  const auto is_low = [](unsigned unit) { return unit >= 0xDC00 && unit < 0xE000; };
  for (std::size_t at = line.find('\\'); at != line.npos; at = line.find('\\', at + 2)) {
    const unsigned unit = escaped_unit(line.substr(at));
    if (is_high(unit) && is_low(escaped_unit(line.substr(at + kEscapeBytes)))) {
      at += kEscapeBytes;
    } else if (is_high(unit) || is_low(unit)) {
      return line.substr(at, kEscapeBytes);
    }
  }
  return {};
}

/// `read` counts the bytes up to and with the one at fault.
std::string describe_invalid(std::string_view line, std::size_t read) {
  if (const std::size_t valid = utf8_size(line); valid < line.size()) {
    return fmt::format("the text is not valid UTF-8 at {}; if it has another encoding, give --encoding",
                       excerpt(line.substr(valid)));
  }
  if (const std::string_view half = find_lone_surrogate(line.substr(0, read)); !half.empty()) {
    return fmt::format(
        "{} is a lone surrogate: half of a character, such as an emoji that was cut in two; remove it, or "
        "write \\ufffd in its place",
        half);
  }
  if (read > line.size()) return "the JSON is cut short; each record must be on one line";
  constexpr std::size_t kLeadIn = 12;
  std::size_t from = read - std::min(read, kLeadIn);
  while (from > 0 && first_code_point(line.substr(from)).size == 0) --from;
  return fmt::format("the JSON is not valid near {}", excerpt(line.substr(from, 2 * kLeadIn)));
}

}  // namespace

/// Takes the parser's events. Each returns false to stop it.
class JsonRecord::Builder {
 public:
  Builder(JsonRecord& record, std::string_view line) : record_(record), line_(line) {}

  std::string take_fault() { return std::move(fault_); }

  bool null() { return add(Value::Type::null, ""); }
  bool boolean(bool value) { return add(Value::Type::literal, value ? "true" : "false"); }
  bool number_integer(std::int64_t value) { return add_integer(fmt::format_int(value)); }
  bool number_unsigned(std::uint64_t value) { return add_integer(fmt::format_int(value)); }
  bool number_float(double /*value*/, const std::string& text) { return add(Value::Type::literal, text); }
  bool string(const std::string& text) { return add(Value::Type::string, text); }
  static bool binary(const nlohmann::json::binary_t& /*bytes*/) { return false; }

  bool start_object(std::size_t /*size*/) {
    if (array_depth_ > 0) return nest();
    if (!prefixes_.empty()) {
      if (!begin_field(Field::Shape::object)) return false;
      path_ += '.';
    }
    prefixes_.push_back(path_.size());
    return is_shallow();
  }

  bool key(const std::string& name) {
    if (array_depth_ == 0) path_.replace(prefixes_.back(), path_.npos, name);
    return true;
  }

  bool end_object() {
    if (array_depth_ > 0) return end_array();
    prefixes_.pop_back();
    return true;
  }

  bool start_array(std::size_t /*size*/) {
    if (array_depth_ > 0) return nest();
    ++array_depth_;
    return begin_field(Field::Shape::array) && is_shallow();
  }

  bool end_array() {
    --array_depth_;
    return true;
  }

  bool parse_error(std::size_t read, const std::string& token, const nlohmann::json::exception& error) {
    constexpr int kNumberOverflow = 406;
    return fail(error.id == kNumberOverflow ? fmt::format("the number {} is too large", excerpt(token))
                                            : describe_invalid(line_, read));
  }

 private:
  bool fail(std::string fault) {
    fault_ = std::move(fault);
    return false;
  }

  bool is_shallow() {
    return prefixes_.size() + array_depth_ <= limits::kRecordDepth ||
           fail(fmt::format("the JSON nests deeper than the limit of {} levels", limits::kRecordDepth));
  }

  bool nest() {
    ++array_depth_;
    record_.fields_.back().shape = Field::Shape::nested;
    return is_shallow();
  }

  Extent store(std::string_view text) {
    const auto first = static_cast<std::uint32_t>(record_.text_.size());
    record_.text_ += text;
    return {first, static_cast<std::uint32_t>(text.size())};
  }

  bool begin_field(Field::Shape shape) {
    // Each member repeats the names of the objects around it, so a short line can have long names.
    name_bytes_ += path_.size();
    if (record_.fields_.size() == limits::kColumns || name_bytes_ > limits::kLineBytes) {
      return fail(fmt::format("the record is past the limit of {} fields, or {} MiB for their names",
                              with_commas(limits::kColumns), limits::kLineBytes >> 20));
    }
    record_.fields_.push_back({store(path_), {static_cast<std::uint32_t>(record_.values_.size()), 0}, shape});
    return true;
  }

  bool add(Value::Type type, std::string_view text) {
    if (array_depth_ > 1) return true;
    if (array_depth_ == 0 && !begin_field(Field::Shape::single)) return false;
    record_.values_.push_back({store(text), type});
    ++record_.fields_.back().values.size;
    return true;
  }

  bool add_integer(const fmt::format_int& digits) {
    return add(Value::Type::literal, {digits.data(), digits.size()});
  }

  JsonRecord& record_;
  std::string_view line_;
  std::string path_;
  /// For each open object, the size of the path before a member's name.
  std::vector<std::size_t> prefixes_;
  /// The outermost open array, and all that is open within it.
  std::size_t array_depth_ = 0;
  std::size_t name_bytes_ = 0;
  std::string fault_;
};

std::string JsonRecord::parse_strictly(std::string_view line) {
  text_.clear();
  values_.clear();
  fields_.clear();
  // The parser would take a zero byte for the end.
  if (const std::size_t zero = line.find('\0'); zero != line.npos) return describe_invalid(line, zero + 1);
  Builder builder(*this, line);
  nlohmann::json::sax_parse(line.data(), line.data() + line.size(), &builder);
  return builder.take_fault();
}

std::string JsonRecord::parse(std::string_view line) {
  const std::string fault = parse_strictly(line);
  return fault.empty() || line.find("NaN") == line.npos ? fault : parse_strictly(with_nulls(line));
}

std::string_view take_line(std::string_view& text) {
  const auto end = std::ranges::find_if(text, [](char c) { return c == '\n' || c == '\r'; });
  const std::string_view line(text.begin(), end);
  text.remove_prefix(line.size());
  text.remove_prefix(text.starts_with("\r\n") ? 2 : std::min<std::size_t>(text.size(), 1));
  return trimmed(line);
}

}  // namespace flsh::io
