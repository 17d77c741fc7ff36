#include "cli/destination.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <filesystem>

#include "cli/options/spec.hpp"
#include "cli/options/values.hpp"
#include "cli/terminal/aligned_table.hpp"
#include "cli/terminal/console.hpp"
#include "io/output/descriptor.hpp"
#include "io/text/unicode.hpp"

namespace flsh::cli {
namespace {

std::string with_extension(const std::string& path, std::string_view extension) {
  return std::filesystem::path(path).replace_extension(extension).string();
}

/// NAME.npy and NAME.csv share NAME.spec.json, so writing one may replace the spec of the other.
void warn_of_replaced_spec(const std::string& other_result, const std::string& spec_path, const Spec& spec) {
  std::error_code error;
  if (!std::filesystem::is_regular_file(other_result, error) ||
      !std::filesystem::is_regular_file(spec_path, error))
    return;
  try {
    io::Input saved(spec_path);
    if (fingerprint(load_spec(saved)) == fingerprint(spec)) return;
  } catch (const DataError&) {
    // A file that holds no spec is no result's.
    return;
  }
  say_warning(
      fmt::format("{} gets another spec; if {} was made with the old one, it no longer has its spec. Give -o "
                  "a name of its own",
                  spec_path, other_result));
}

}  // namespace

void refuse_overwriting(const std::vector<std::string>& inputs, const std::string& output) {
  for (const std::string& input : inputs) {
    if (io::is_same_file(input, output)) {
      throw UsageError(fmt::format("the output {} would overwrite an input; give -o another name", output));
    }
  }
}

OptionGroup output_group() {
  return {
      "Output (CSV on standard output unless -o is given)",
      {{"-o,--output", "FILE",
        "NAME.csv, or NAME.npy with the keys in NAME.ids.csv. Either way the spec goes to NAME.spec.json"}}};
}

std::string spec_path_beside(const std::string& path) { return with_extension(path, ".spec.json"); }

Destination::Destination(const Arguments& arguments) {
  const std::string path = arguments.one("--output").value_or("-");
  if (path == "-") return;
  const std::string extension = io::folded(std::filesystem::path(path).extension().string());
  if (extension != ".npy" && extension != ".csv")
    throw_bad_value("-o", "a name that ends in .npy or .csv", path);

  paths_.push_back(path);
  if (extension == ".npy") paths_.push_back(with_extension(path, ".ids.csv"));
  // The file of --spec may be written again, since it gets the spec that it holds.
  for (const std::string& output : paths_) refuse_overwriting(arguments.all("--spec"), output);
  paths_.push_back(spec_path_beside(path));
  for (const std::string& output : paths_) {
    for (const std::string_view option : {"INPUT", "--nodes", "--centroids", "--positions"})
      refuse_overwriting(arguments.all(option), output);
  }

  result_ = &files_.add(paths_.front());
  if (extension == ".npy") ids_ = &files_.add(paths_[1]);
  spec_ = &files_.add(paths_.back());
}

std::optional<std::string> Destination::spec_path() const {
  return paths_.empty() ? std::nullopt : std::optional(paths_.back());
}

std::unique_ptr<io::ResultWriter> Destination::make_writer(const io::ItemNames& names, io::ResultShape shape,
                                                           int threads) {
  if (ids_ != nullptr) return io::make_npy_writer(*result_, *ids_, names, shape);
  if (result_ != nullptr) {
    return io::make_csv_writer([this](std::string_view text) { result_->write(text); }, names, shape,
                               threads);
  }
  if (const std::size_t width = terminal_width(STDOUT_FILENO))
    return make_terminal_writer(names, shape, width);
  return io::make_csv_writer(io::write_standard_output, names, shape, threads);
}

void Destination::commit(const Spec& spec) {
  clear_progress();
  if (paths_.empty()) return;
  const std::string json = to_json(spec);
  spec_->write(json.ends_with('\n') ? json : json + '\n');
  warn_of_replaced_spec(with_extension(paths_.front(), ids_ != nullptr ? ".csv" : ".npy"), paths_.back(),
                        spec);
  files_.commit();
  say(fmt::format("wrote {}", fmt::join(paths_, ", ")));
}

}  // namespace flsh::cli
