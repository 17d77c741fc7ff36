#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace flsh::io {

/// One line of JSON Lines as a flat list of fields. The members of an inner object are named as in "user.id",
/// and a line that is no object is one field without a name.
class JsonRecord {
 public:
  /// A run of the record's text or of its values.
  struct Extent {
    std::uint32_t first = 0;
    std::uint32_t size = 0;
  };

  struct Value {
    /// A literal is a number, true or false.
    enum class Type : std::uint8_t { null, string, literal };
    Extent text;
    Type type = Type::null;
  };

  struct Field {
    /// A nested field is an array that holds arrays or objects, whose values are not kept. An object has no
    /// values either, and its members follow as fields.
    enum class Shape : std::uint8_t { single, array, nested, object };
    Extent name;
    Extent values;
    Shape shape = Shape::single;
  };

  /// Replaces the record. Returns what is wrong with the line, or nothing. NaN, as Python writes it, is null.
  std::string parse(std::string_view line);

  std::span<const Field> fields() const { return fields_; }
  std::span<const Value> values(const Field& field) const {
    return std::span(values_).subspan(field.values.first, field.values.size);
  }
  std::string_view text(Extent extent) const { return {text_.data() + extent.first, extent.size}; }

 private:
  class Builder;

  std::string parse_strictly(std::string_view line);

  std::string text_;
  std::vector<Value> values_;
  std::vector<Field> fields_;
};

/// Removes the first line from the text, and returns it trimmed. LF, CR and CRLF each end a line.
std::string_view take_line(std::string_view& text);

/// Whether a line of JSON Lines is to be read: it is neither blank, a comment nor a Markdown fence.
inline bool holds_record(std::string_view line) {
  return !line.empty() && line[0] != '#' && !line.starts_with("//") && line != "\x1A" &&
         !line.starts_with("```");
}

}  // namespace flsh::io
