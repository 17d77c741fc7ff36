#include "io/table/records.hpp"

#include <gmock/gmock.h>

#include <random>
#include <string>
#include <tuple>
#include <vector>

namespace flsh::io {
namespace {

using Cells = std::vector<std::string>;
/// The lines before a record, its cells and its fault.
using Scanned = std::tuple<std::int64_t, Cells, RecordFault>;

/// Appends the records of `text`, which follows `lines` lines, and returns the lines up to its end.
std::int64_t scan_into(std::vector<Scanned>& records, std::string_view text, Delimiter delimiter,
                       std::int64_t lines) {
  const PaddedText padded(text);
  RecordScanner scanner(padded, delimiter);
  while (scanner.next()) {
    records.emplace_back(lines + scanner.lines_before(),
                         Cells(scanner.cells().begin(), scanner.cells().end()), scanner.fault());
  }
  return lines + scanner.lines_read();
}

std::vector<Scanned> scan(std::string_view text, Delimiter delimiter = {}) {
  std::vector<Scanned> records;
  scan_into(records, text, delimiter, 0);
  return records;
}

Scanned good(std::int64_t lines, const Cells& cells) { return {lines, cells, RecordFault::none}; }

TEST(RecordScanner, TrimsAndUnquotes) {
  EXPECT_THAT(scan(" a ,\t\"b,\"\"c\"\"\" , 5\" disk,"),
              testing::ElementsAre(good(0, {"a", "b,\"c\"", "5\" disk", ""})));
  EXPECT_THAT(scan("\ta\t\t b", {'\t'}), testing::ElementsAre(good(0, {"", "a", "", "b"})));
}

TEST(RecordScanner, CountsEveryKindOfLineEnd) {
  EXPECT_THAT(scan("a\r\n\"b\r\nc\rd\"\r# \"e\n\nf"),
              testing::ElementsAre(good(0, {"a"}), good(1, {"b\r\nc\rd"}), good(4, {}), good(5, {""}),
                                   good(6, {"f"})));
}

TEST(RecordScanner, SplitsAtRunsOfSpaces) {
  EXPECT_THAT(scan("  a b   \"c  d\" ", {' ', 1}), testing::ElementsAre(good(0, {"a", "b", "c  d"})));
  EXPECT_THAT(scan("  a b   \"c  d\" ", {' ', 2}), testing::ElementsAre(good(0, {"a b", "c  d"})));
}

TEST(RecordScanner, ReportsBadQuotes) {
  EXPECT_EQ(std::get<RecordFault>(scan("\"a\"b,c")[0]), RecordFault::text_after_quote);
  EXPECT_EQ(std::get<RecordFault>(scan("a,\"b\nc")[0]), RecordFault::unclosed_quote);
}

// Threads rely on this: each block is scanned without knowing what came before it.
TEST(WholeRecords, EndWhereTheScannerEndsOne) {
  constexpr std::string_view kAlphabet = "ab\"\",,  \t\n\n\r#";
  std::mt19937 random(1);
  int cuts = 0;
  for (int trial = 0; trial < 20'000; ++trial) {
    std::string text(random() % 40, ' ');
    for (char& byte : text) byte = kAlphabet[random() % kAlphabet.size()];
    const std::string_view view = text;
    const std::string_view start = view.substr(0, random() % (text.size() + 1));
    for (const Delimiter delimiter : {Delimiter{','}, Delimiter{'\t'}, Delimiter{' ', 1}, Delimiter{' ', 2},
                                      Delimiter{','}.without_quotes(), Delimiter{','}.without_comments(),
                                      Delimiter{',', 1, true, Comments::all}}) {
      const std::size_t cut = whole_records_size(start, delimiter);
      std::vector<Scanned> in_two;
      scan_into(in_two, view.substr(cut), delimiter, scan_into(in_two, view.substr(0, cut), delimiter, 0));
      ASSERT_EQ(in_two, scan(text, delimiter)) << testing::PrintToString(text) << " cut at " << cut;
      cuts += cut > 0 ? 1 : 0;
    }
  }
  EXPECT_GT(cuts, 30'000);
}

TEST(SplitList, HonoursQuotes) {
  EXPECT_THAT(split_list("# of calls, \"city, state\""), testing::ElementsAre("# of calls", "city, state"));
}

}  // namespace
}  // namespace flsh::io
