#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <utility>

#include "base/thread_pool.hpp"
#include "cli/command.hpp"
#include "cli/destination.hpp"
#include "cli/options/input.hpp"
#include "cli/options/spec.hpp"
#include "cli/search/index_report.hpp"
#include "cli/spec_report.hpp"
#include "cli/terminal/console.hpp"
#include "flsh/codes.hpp"
#include "flsh/error.hpp"
#include "io/json/record.hpp"
#include "io/npy/header.hpp"
#include "io/npy/vecs.hpp"
#include "io/output/descriptor.hpp"
#include "io/table/reader.hpp"
#include "io/text/message.hpp"

namespace flsh::cli {
namespace {

/// What a file holds, and the shape of an item's numbers if flsh could have written it.
struct Contents {
  std::string report;
  std::optional<io::ResultShape> result;
};

constexpr std::array kResultTypes = {Type::int32, Type::uint8, Type::uint64, Type::float32};

Contents inspect_array(io::Input& input) {
  const io::NpyHeader header = io::read_npy_header(input);
  Contents contents;
  contents.report = report_line(
      "shape", header.shape.empty() ? "one number" : fmt::to_string(fmt::join(header.shape, " x ")));
  contents.report +=
      report_line("type", header.type.name() + (header.type.is_swapped ? ", bytes swapped" : "") +
                              (header.is_fortran_order ? ", Fortran order" : ""));
  for (const Type type : kResultTypes) {
    if (header.shape.size() == 2 && io::npy_type(type).name() == header.type.name()) {
      contents.result = {type, header.shape[1]};
    }
  }
  return contents;
}

std::string report_vecs(io::Input& input, Type type) {
  const io::NpyMatrix vectors = io::read_vecs(input, type);
  return report_line("shape", fmt::format("{} x {}", vectors.view.rows, vectors.view.columns)) +
         report_line("type", io::npy_type(type).name() + ", each row after its dimension");
}

/// A result's header ends in a run such as code0, code1, code2.
std::optional<io::ResultShape> result_in_header(const io::Columns& columns) {
  for (const Type type : kResultTypes) {
    for (std::size_t first = columns.count(); first-- > 1;) {
      if (!columns.name(first).starts_with(io::column_prefix(type))) break;
      if (columns.name(first).substr(io::column_prefix(type).size()) != "0") continue;
      return io::ResultShape{type, static_cast<std::int64_t>(columns.count() - first)};
    }
  }
  return std::nullopt;
}

std::string list_column_names(const io::Columns& columns, std::size_t count) {
  constexpr std::size_t kMost = 40;
  std::vector<std::string_view> names;
  for (std::size_t column = 0; column < std::min(count, kMost); ++column)
    names.push_back(columns.name(column));
  return fmt::format("{}{}", fmt::join(names, ", "), count > kMost ? ", ..." : "");
}

Contents inspect_table(io::Input& input, const io::Dialect& dialect) {
  const io::ColumnRequest no_columns;
  io::InputOptions options;
  options.dialect = dialect;
  const io::ReadContext context = console_context(thread_count());
  io::RowSink ignored_rows;
  io::TableReader reader(no_columns, options, context, ignored_rows);
  reader.read(input);
  reader.finish();
  if (!reader.first_schema()) throw DataError(input.name() + " holds no spec, array or table");

  const io::Columns& columns = reader.first_schema()->columns;
  Contents contents{{}, result_in_header(columns)};
  const auto all_columns = static_cast<std::int64_t>(columns.count());
  const std::int64_t numbers = contents.result ? contents.result->columns : all_columns;
  contents.report = report_line("shape", fmt::format("{} x {}", reader.counts().all, numbers));
  if (reader.first_schema()->is_json()) {
    contents.report += report_line("type", "JSON Lines");
    if (!columns.name(0).empty())
      contents.report += report_line("fields", list_column_names(columns, columns.count()));
  } else if (contents.result) {
    contents.report += report_line("type", io::npy_type(contents.result->type).name() + ", as text");
    contents.report +=
        report_line("keys", list_column_names(columns, static_cast<std::size_t>(all_columns - numbers)));
  } else {
    const char delimiter = reader.first_schema()->delimiter.byte;
    contents.report += report_line("type", "table, with the delimiter " + io::excerpt({&delimiter, 1}));
    contents.report += report_line(
        "columns", columns.has_names() ? list_column_names(columns, columns.count()) : "no header");
  }
  return contents;
}

bool could_have_made(const Spec& spec, io::ResultShape result) {
  if (result.type == Type::float32) return spec.dim == 0 || spec.dim == result.columns;
  const CodeLayout layout = code_layout(spec);
  return layout.type == result.type && layout.columns == result.columns;
}

std::string report_spec_beside(const std::string& path, io::ResultShape result) {
  const std::string spec_path = spec_path_beside(path);
  std::error_code error;
  if (path == "-" || !std::filesystem::exists(spec_path, error)) return report_line("spec", "none beside it");
  io::Input input(spec_path);
  const Spec spec = load_spec(input);
  if (!could_have_made(spec, result))
    return report_line("spec", spec_path + " gives another shape, so it is not this file's");
  return report_line("spec", spec_path) + report_spec(spec);
}

/// Tells a spec, even a damaged one, from JSON Lines.
bool is_spec_file(io::Input& input) {
  std::string_view head = input.peek(io::kHeadBytes);
  std::string_view first;
  while (first.empty() && !head.empty()) first = io::take_line(head);
  const bool has_one_line = head.find_first_not_of(" \t\r\n") == head.npos;
  if (!first.starts_with('{'))
    return input.name().ends_with(".json") && (has_one_line || !first.starts_with('['));
  const auto has = [&](std::string_view field) { return first.find(field) != first.npos; };
  return first == "{" || (has(R"("format")") && has(R"("metric")")) ||
         (has_one_line && input.name().ends_with(".json"));
}

void run_info(const Arguments& arguments) {
  const std::optional<std::string> path = arguments.one("FILE");
  if (!path) throw UsageError("name an index, a spec, a file of codes or a table; see flsh info --help");
  io::Dialect dialect = read_dialect(arguments);
  io::Input input(*path);
  std::string report = report_line("file", input.name());
  const bool is_index = is_index_file(input);
  io::InputOptions typed;
  typed.dialect = dialect;
  if (is_index || io::is_array(input)) {
    io::warn_of_unused_dialect("the file is not text", typed, console_context(1));
  } else if (io::begin_text(input, std::exchange(dialect.encoding, {}))) {
    io::warn_of_unused("--encoding", "a byte-order mark gives another encoding", typed, console_context(1));
  }
  if (is_index) {
    report += report_index(*path);
  } else if (const std::optional<Type> type = io::vecs_type(input)) {
    report += report_vecs(input, *type);
  } else if (!io::is_npy(input) && is_spec_file(input)) {
    typed.dialect.encoding.reset();
    io::warn_of_unused_dialect("the file is a spec", typed, console_context(1));
    report += report_spec(load_spec(input));
  } else {
    const Contents contents = io::is_npy(input) ? inspect_array(input) : inspect_table(input, dialect);
    report += contents.report;
    if (contents.result) report += report_spec_beside(*path, *contents.result);
  }
  clear_progress();
  io::write_standard_output(report);
}

constexpr std::string_view kInfoExamples = R"(flsh hash example.csv --by host --value ms -o codes.npy
# Which distances share how many codes
flsh info codes.spec.json
# The same, after the shape and type of the codes
flsh info codes.npy
# How a table is read
flsh info example.csv
)";

}  // namespace

Command info_command() {
  return {
      .name = "info",
      .summary = "Describe an index, a spec, a file of codes, an array or a table",
      .examples = std::string(kExampleTable).append(kInfoExamples),
      .usage = "FILE",
      .groups =
          {{"Input",
            {{"FILE", "FILE",
              "A .flsh file, a .spec.json file, a .npy file, a table or JSON Lines; - is standard input"}}},
           dialect_group()},
      .run = run_info};
}

}  // namespace flsh::cli
