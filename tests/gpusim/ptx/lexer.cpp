#include "ptx/lexer.hpp"

#include <fmt/format.h>

#include "ptx/syntax.hpp"

namespace gpusim::ptx {
namespace {

bool is_word_character(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_' || c == '$' ||
         c == '%';
}

}  // namespace

std::string_view Lexer::take() {
  if (at_end()) fail("more text");
  const std::string_view token = token_;
  advance();
  return token;
}

bool Lexer::accept(std::string_view token) {
  if (token_ != token) return false;
  advance();
  return true;
}

void Lexer::expect(std::string_view token) {
  if (!accept(token)) fail(token);
}

void Lexer::skip_line() {
  position_ = past("\n", token_start());
  advance();
}

std::string_view Lexer::take_statement() {
  const size_t start = token_start();
  position_ = past(";", start);
  const std::string_view statement = text_.substr(start, position_ - 1 - start);
  advance();
  return statement;
}

std::string_view Lexer::take_braces() {
  const size_t start = token_start();
  for (int depth = 1; depth > 0;) {
    skip_blanks();
    if (position_ == text_.size()) fail("a closing brace");
    const char c = text_[position_++];
    if (c == '{') ++depth;
    if (c == '}') --depth;
  }
  const std::string_view inside = text_.substr(start, position_ - start);
  advance();
  return inside;
}

void Lexer::fail(std::string_view expected) const {
  const std::string_view rest = text_.substr(token_start(), 80);
  throw Unsupported(fmt::format("expected {} in PTX at `{}`", expected, rest.substr(0, rest.find('\n'))));
}

size_t Lexer::past(std::string_view mark, size_t from) const {
  const size_t found = text_.find(mark, from);
  return found == std::string_view::npos ? text_.size() : found + mark.size();
}

void Lexer::skip_blanks() {
  while (position_ < text_.size()) {
    const char c = text_[position_];
    if (c <= ' ') {
      ++position_;
    } else if (c == '/' && text_.substr(position_, 2) == "//") {
      position_ = past("\n", position_);
    } else if (c == '/' && text_.substr(position_, 2) == "/*") {
      position_ = past("*/", position_ + 2);
    } else {
      return;
    }
  }
}

void Lexer::advance() {
  skip_blanks();
  const size_t start = position_;
  const char first = start < text_.size() ? text_[position_++] : '\0';
  if (first == '"') {
    position_ = past("\"", position_);
  } else if (first == '.' || is_word_character(first)) {
    // "ld.global.L1::no_allocate" is one word, but ".reg.b32" is two directives.
    while (position_ < text_.size()) {
      const char c = text_[position_];
      if (is_word_character(c) || (c == '.' && first != '.')) {
        ++position_;
      } else if (text_.substr(position_, 2) == "::") {
        position_ += 2;
      } else {
        break;
      }
    }
  }
  token_ = text_.substr(start, position_ - start);
}

}  // namespace gpusim::ptx
