#include "io/text/unicode.hpp"

#include <gmock/gmock.h>

#include "io/text/message.hpp"

namespace flsh::io {
namespace {

Decoding decoding_of(std::string_view bytes) {
  std::string text;
  return append_decoded(text, bytes);
}

TEST(Unicode, AWordIsTheSameHoweverItWasSaved) {
  for (const char* saved : {"Šárka €", "\x8A\xE1rka \x80", "S\u030Ca\u0301rka €"})
    EXPECT_EQ(decoded(saved), "Šárka €");
  EXPECT_EQ(decoded("東京 🙂 x\u0301"), "東京 🙂 x\u0301");
}

TEST(Unicode, TellsWesternTextFromOtherCodePages) {
  EXPECT_EQ(decoding_of("Москва"), Decoding::utf8);
  EXPECT_EQ(decoding_of("Concei\xE7\xE3o"), Decoding::windows_1252);
  EXPECT_EQ(decoding_of("\xCC\xEE\xF1\xEA\xE2\xE0"), Decoding::unknown);
  EXPECT_EQ(decoding_of("a\x81"), Decoding::unknown);
}

TEST(Unicode, RefusesOverlongFormsAndSurrogates) {
  for (const char* bad :
       {"\xC0\xAF", "\xE0\x80\xAF", "\xED\xA0\x80", "\xF4\x90\x80\x80", "\xE2\x88", "\x80"}) {
    EXPECT_EQ(first_code_point(bad).size, 0U) << printable(bad);
  }
}

TEST(Printable, EscapesWhatCouldSteerATerminal) {
  EXPECT_EQ(printable("é\x1B[0m\t\x7F\xC2\x9B\xFF"), R"(é\x1b[0m\t\x7f\u009b\xff)");
  EXPECT_EQ(excerpt(std::string(1000, 'x')), '"' + std::string(60, 'x') + "...\"");
}

}  // namespace
}  // namespace flsh::io
