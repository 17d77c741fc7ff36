// Tables, JSON Lines, word vectors and arrays, from bytes to items. An input's first byte chooses a way to
// read it and the rules for quotes and comments, its second the rest of the dialect, and the rest is the
// file.

#include <fmt/format.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include "flsh/error.hpp"
#include "fuzz/targets.hpp"
#include "io/items/kind.hpp"
#include "io/npy/elements.hpp"
#include "io/npy/header.hpp"
#include "io/npy/vecs.hpp"
#include "io/output/descriptor.hpp"
#include "io/table/records.hpp"
#include "io/text/key.hpp"

namespace flsh::fuzz {
namespace {

struct Way {
  /// Pairs of an option and its value.
  std::vector<std::string> words;
  std::string table;
  std::string records;
  bool suits_arrays = false;
};

/// Stored findings know these by their places, so new ones go last.
const std::vector<Way>& ways() {
  static const std::vector<Way> all = {
      {{"kind", "vectors"}, "1,2.5\n-3e2,4\n", "[1, 2.5]\n[-3e2, 4]\n", true},
      {{"kind", "samples"}, "# x y\n1  NA\n3  4\n", R"({"id": 1, "v": [1, null, NaN]})", true},
      {{"by", "k", "value", "v"}, "k,v\na,1.5\r\n\"b\"\"\",NA\na,-2\n", R"({"k": "\u00e9", "v": [1, "2"]})"},
      {{"by", "1", "value", "2"}, "a,1\nb,20.25\na,3\n", R"({"k": 1, "v": 2})"},
      {{"by", "k", "by", "j", "value", "v", "weight", "w"},
       "sep=;\nK;J;v;w\n\xE9;x;1.234,5;2\nb;y;\u22121,5;0\n",
       R"({"k": "a", "j": true, "v": [1, 2], "w": 3})"},
      {{"by", "t:1h", "value", "v", "where", "k"},
       "A title\n\nt|k|v\n-|-|-\n2024-01-31T09:30:00Z|a|1\n1709214310|a|2\n",
       R"({"t": 1709214310, "k": "a", "v": 1})"},
      {{"by", "k", "columns", "2:"}, "k    x   y\na b  1   2\nc    3   4\n", R"({"k": 1, "p": {"x": 1}})"},
      {{"by", "k", "bin", "b", "weight", "n"},
       "k,b,n\na,<1,2\na,1-4,9\na,5-9,1\na,10+,8\nb,0,1\nb,10,2\n",
       R"({"k": 1, "b": ["0-4", "5-9"], "n": [3, 1]})"},
      {{"bin", "l", "bin", "u", "weight", "n"},
       "l\tu\tn\n0\t5\t2\n5\tinf\t1\n",
       R"({"l": 0, "u": 1, "n": 2})"},
      {{"kind", "histograms"}, "0-4,5-9\n3,1\n", R"({"0-4": 3, "5-9": 1})"},
      {{"by", "k", "level", "q", "value", "v"},
       "k,q,v\na,p10,1\na,median,2\na,90,3\n",
       R"({"k": 1, "q": [0.1, 0.9], "v": [3, 8]})"},
      {{"kind", "quantiles"}, "5%,50%\n1,2\n", R"({"p5": 1, "p50": 2})"},
      {{"by", "k", "x", "x", "value", "v"}, "k,x,v\na,0,1\na,1,2\n", R"({"k": 1, "x": [0, 1], "v": [3, 8]})"},
      {{"kind", "curves"}, "day1,day3,day7\n1,5,2\n", R"({"0": 1, "1": 2})", true},
      {{"kind", "quantiles", "positions", ""}, "a,b\n1,2\n", "[1, 2]", true},
      {{"by", "k", "value", "x", "value", "y"}, "k,x,y\na,0,1\n", R"({"k": 1, "x": [0, 1], "y": [3, 8]})"},
      {{"kind", "points", "columns", "1:2"}, "", "", true},
      {{"kind", "normal", "params", "1:2"}, "m,s\n0,1\n", R"({"m": 3, "s": 2})", true},
      {{"kind", "sets"}, "5,7,9\n7\n3,x\n", "[\"a\", 12]\n[]\n", true},
      {{"kind", "sets", "by", "k", "value", "t", "min-samples", ""},
       "k,t\na,x\nb,NA\na,12\n",
       R"({"k": 1, "t": ["a", "b"]})"},
      {{"by", "k", "text", "t"}, "k,t\na,\"one two\nthree\"\n", R"({"k": 1, "t": "one two\nthree"})"},
      {{"text", "1"}, "well, it is 5 o'clock\nso it is now\n", R"({"t": "one two"})"},
      {{"kind", "bits"}, "0,1,true\n1.0,1,0\n", "[0, 1, true]", true},
      {{"kind", "indicators"}, "bits\n0110\n0001\n", R"({"b": "0110"})", true},
      {{"level", "Percentile", "value", "Value"},
       " Value Percentile TotalCount 1/(1-Percentile)\n\n 1.0 0.00 1 1.00\n 2.0 0.50 5 2.00\n 3.0 0.50 6 "
       "2.00\n 9.0 1.00 9\n"
       "#[Mean    = 3.0, StdDeviation = 1.0]\n",
       R"({"Percentile": [0, 1, 1], "Value": [1, 2, 3]})"},
      {{"by", "1"}, "the 0.1 0.2\n\" 0.5 0.1\n# 1 2\nof 0.4 0.4\n", R"({"k": "\ud83d\ude00", "v": [1, 2]})"},
      {{"by", "k", "by-file", "", "bin", "le", "weight", "n"},
       "k;le;n\na;1;10\na;2;12\n\"Note: one\ntwo.\"\nand three\n",
       R"({"k": 1, "le": [1, 2], "n": [3, 4]})"},
      {{"by", "t:1d", "x", "t", "value", "v", "hold-ends", ""},
       "t,v\n2024-01-01 00:00:00.5,1\n2024-01-01 12:00,3\n2024-01-02 01:00,1\n",
       R"({"t": 1709214310123, "v": 1})"},
      {{"by-column", "", "x", "x", "hold-ends", ""}, "x,a,b\n1,2,NA\n2,3,4\n", R"({"x": 1, "a": 2})"},
      {{"kind", "samples", "by-column", "", "by-file", ""}, "a,b\n1,2\n,\n3,\n", R"({"a": 1, "b": 2})", true},
      {{"by-column", "", "bin", "b"}, "b,x,y\n0-4,1,2\n5-9,3,4\n", R"({"b": "0 to under 5", "x": 2})"},
      {{"text", "t"},
       "t,k\none two,a\n# A title,b\n,\n\u4ECA\u5929\u4E0A\u5348\u5E02\u56FE\u4E66\u9986,c\n",
       R"({"t": "a"})"},
      {{"by", "k", "columns", "[2]:"}, "k,1,2,3\na,4,6,5\n", R"({"k": 1, "2": 5})"},
  };
  return all;
}

void set_option(io::InputOptions& options, std::string_view name, const std::string& value) {
  if (name == "kind") options.kind = value;
  if (name == "by") options.by.push_back(value);
  if (name == "value") options.value.push_back(value);
  if (name == "columns") options.columns.push_back(value);
  if (name == "bin") options.bin.push_back(value);
  if (name == "params") options.params.push_back(value);
  if (name == "weight") options.weight = value;
  if (name == "level") options.level = value;
  if (name == "x") options.x = value;
  if (name == "text") options.text = value;
  if (name == "where") options.where.push_back({value, "a"});
  if (name == "positions") options.positions = {0.25, 0.5};
  if (name == "min-samples") options.min_samples = 2;
  if (name == "by-file") options.by_file = true;
  if (name == "by-column") options.by_column = true;
  if (name == "hold-ends") options.holds_ends = true;
}

io::InputOptions options_of(unsigned char way, unsigned char dialect) {
  io::InputOptions options;
  const std::vector<std::string>& words = ways()[way % ways().size()].words;
  for (std::size_t i = 0; i < words.size(); i += 2) set_option(options, words[i], words[i + 1]);
  const std::size_t syntax = way / ways().size();
  if ((syntax & 1) != 0) options.dialect.quotes = false;
  if ((syntax & 6) != 0) options.dialect.comments = (syntax & 2) != 0;
  options.shingling = jaccard();
  options.shingling->shingle = "words:2";
  options.skip_bad = (dialect & 1) != 0;
  if ((dialect & 2) != 0) options.dialect.header = (dialect & 4) != 0;
  if ((dialect & 8) != 0) options.dialect.decimal = (dialect & 16) != 0 ? ',' : '.';
  if ((dialect & 32) != 0) options.dialect.delimiter = (dialect & 64) != 0 ? ' ' : ',';
  if ((dialect & 128) != 0) options.dialect.delimiter = io::kNoDelimiter;
  return options;
}

std::string path_with(std::string_view bytes) {
  static const int file = memfd_create("input", 0);
  require(ftruncate(file, 0) == 0 && lseek(file, 0, SEEK_SET) == 0, "the scratch file can be written");
  io::write_all(file, bytes, "the scratch file");
  return fmt::format("/proc/self/fd/{}", file);
}

/// Touches every element that the items view.
std::string bytes_of(const io::Dataset& items) {
  std::string bytes = items.contents;
  for (const Batch& batch : items.batches) {
    for (const ArrayView& array :
         {batch.values(), batch.offsets(), batch.weights(), batch.positions(), batch.ends()}) {
      for (std::int64_t i = 0; i < array.rows * array.columns; ++i) {
        const double number = io::element(array, i / array.columns, i % array.columns);
        bytes.append(reinterpret_cast<const char*>(&number), sizeof number);
      }
    }
  }
  for (std::int64_t item = 0; item < items.size(); ++item) io::append_csv_key(bytes, items.names.key(item));
  return bytes;
}

struct Outcome {
  bool is_read = false;
  /// The items, or the message.
  std::string bytes;

  bool operator==(const Outcome&) const = default;
};

Outcome read_file(const std::string& path, const io::InputOptions& options, const io::ReadContext& context) {
  try {
    io::Inputs inputs({path});
    const io::Dataset items = io::choose_kind(options, nullptr).read(inputs, options, context);
    require(items.size() > 0, "a reader returns an item");
    return {true, bytes_of(items)};
  } catch (const Error& error) {
    // What follows the place and the text may be advice for a first block alone.
    const std::string message = error.what();
    return {false, message.substr(0, message.find("\" is not "))};
  }
}

enum class Format : std::uint8_t { table, records, array, vecs, word_vectors };

/// Keeps each target to its own format, which the readers know by the contents alone.
Format format_of(std::string_view file) {
  if (file.starts_with("\x93NUMPY")) return Format::array;
  if (file.size() >= 4 && file[2] == '\0' && file[3] == '\0') return Format::vecs;
  const std::string_view line = file.substr(0, file.find_first_of("\r\n"));
  if (line.find_first_not_of("0123456789 ") == line.npos && std::ranges::count(line, ' ') == 1)
    return Format::word_vectors;
  return file.starts_with('{') || file.starts_with('[') ? Format::records : Format::table;
}

/// A file's name may give it any type, whatever its contents. What is then read must be the file, byte for
/// byte.
void check_named_vecs(const std::string& path, std::string_view file, Type type) {
  io::NpyMatrix vectors;
  try {
    io::Input input(path);
    if (!input.is_plain_file()) return;
    vectors = io::read_vecs(input, type);
  } catch (const DataError&) {
    return;
  }
  const ArrayView& view = vectors.view;
  const auto dim = static_cast<std::int32_t>(view.columns);
  std::string written;
  for (std::int64_t row = 0; row < view.rows; ++row) {
    written.append(reinterpret_cast<const char*>(&dim), sizeof dim);
    written.append(static_cast<const char*>(view.slice(row, 1).data),
                   static_cast<std::size_t>(dim * size_of(type)));
  }
  require(written == file, "the vectors are the whole file");
}

template <Format format>
bool run_reader(std::string_view input) {
  if (input.size() < 2 || format_of(input.substr(2)) != format) return false;
  const io::InputOptions options = options_of(input[0], input[1]);
  const std::string path = path_with(input.substr(2));
  io::ReadContext context;
  const Outcome whole = read_file(path, options, context);
  if (format == Format::vecs) {
    for (const Type type : {Type::float32, Type::int32, Type::uint8})
      check_named_vecs(path, input.substr(2), type);
  }
  if (format == Format::array || format == Format::vecs) return whole.is_read;
  context.block_bytes = 1 + input.size() % 23;
  require(read_file(path, options, context) == whole, "the size of blocks changes nothing");
  return whole.is_read;
}

std::string small_array(std::size_t way) {
  const std::array<std::int64_t, 6> integers = {0, 1, 1, 0, 1, 1};
  const std::array<double, 6> reals = {1, 2, 3, 4, 5, 6};
  const std::string& kind = ways()[way].words[1];
  const bool is_whole = kind == "sets" || kind == "bits" || kind == "indicators";
  const void* const data = is_whole ? static_cast<const void*>(integers.data()) : reals.data();
  return io::npy_header_bytes(is_whole ? Type::int64 : Type::float64, 3, 2)
      .append(static_cast<const char*>(data), sizeof reals);
}

template <Format format>
std::vector<std::string> reader_seeds() {
  std::vector<std::string> seeds;
  for (std::size_t way = 0; way < ways().size(); ++way) {
    const std::string file = format == Format::table     ? ways()[way].table
                             : format == Format::records ? ways()[way].records
                             : ways()[way].suits_arrays  ? small_array(way)
                                                         : "";
    if (!file.empty()) seeds.push_back(std::string{static_cast<char>(way), '\0'} + file);
  }
  if (format != Format::table) return seeds;
  // The row 1,2 in UTF-16, and in gzip.
  using namespace std::string_literals;
  seeds.push_back("\0\0\xFF\xFE\x31\0,\0\x32\0\n\0"s);
  seeds.push_back(
      "\0\0\x1F\x8B\x08\x00\x00\x00\x00\x00\x02\x03\x33\xD4\x31\xE2\x02\x00\x33\x42\x21\x55\x04\x00\x00\x00"s);
  return seeds;
}

template <class T>
std::string small_vecs(const std::array<T, 2>& vector) {
  std::string one("\2\0\0\0", 4);
  one.append(reinterpret_cast<const char*>(vector.data()), sizeof vector);
  return one + one + one;
}

std::vector<std::string> vecs_seeds() {
  std::vector<std::string> seeds;
  for (std::size_t way = 0; way < ways().size(); ++way) {
    if (!ways()[way].suits_arrays) continue;
    const std::string options = {static_cast<char>(way), '\0'};
    seeds.push_back(options + small_vecs<std::int32_t>({0, 1}));
    seeds.push_back(options + small_vecs<std::uint8_t>({3, 200}));
    if (ways()[way].words[1] != "sets") seeds.push_back(options + small_vecs<float>({0, 1}));
  }
  return seeds;
}

std::vector<std::string> word_vectors_seeds() {
  using namespace std::string_literals;
  // As vectors and as samples, and then with --skip-bad, under which a row may be lacking.
  return {"\0\0"s + "3 2\nthe 0.1 0.2 \n\" -1 2e-3 \n# 1 2 \n", "\1\0"s + "1 3\r\n</s> 1 2 3\r\n",
          "\0\1"s + "9 2\na 1 2\nb 3 4\nc 5\n"};
}

}  // namespace

const Target kVecs = {"vecs", run_reader<Format::vecs>, vecs_seeds};
const Target kWordVectors = {"word-vectors", run_reader<Format::word_vectors>, word_vectors_seeds};
const Target kTables = {"tables", run_reader<Format::table>, reader_seeds<Format::table>};
const Target kJsonLines = {"json-lines", run_reader<Format::records>, reader_seeds<Format::records>};
const Target kNpy = {"npy", run_reader<Format::array>, reader_seeds<Format::array>};

}  // namespace flsh::fuzz
