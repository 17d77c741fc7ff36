#pragma once

#include <string_view>

namespace gpusim::ptx {

/// Splits PTX into words, directives, strings and single punctuation marks. The token at the end is empty.
class Lexer {
 public:
  explicit Lexer(std::string_view text) : text_(text) { advance(); }

  std::string_view peek() const { return token_; }
  bool at_end() const { return token_.empty(); }
  std::string_view take();
  bool accept(std::string_view token);
  void expect(std::string_view token);

  /// Drops the rest of the line, for the directives that have no semicolon.
  void skip_line();
  /// Takes the text up to the next semicolon, and drops the semicolon.
  std::string_view take_statement();
  /// At an opening brace: takes all the text up to and including its partner.
  std::string_view take_braces();

  [[noreturn]] void fail(std::string_view expected) const;

 private:
  void advance();
  void skip_blanks();
  size_t token_start() const { return static_cast<size_t>(token_.data() - text_.data()); }
  size_t past(std::string_view mark, size_t from) const;

  std::string_view text_;
  std::string_view token_;
  size_t position_ = 0;
};

}  // namespace gpusim::ptx
