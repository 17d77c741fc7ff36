#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "cli/command.hpp"
#include "flsh/spec.hpp"
#include "io/output/file_set.hpp"
#include "io/output/writer.hpp"

namespace flsh::cli {

OptionGroup output_group();

/// Throws UsageError if the output is one of the inputs.
void refuse_overwriting(const std::vector<std::string>& inputs, const std::string& output);

/// "codes.spec.json" for "codes.npy".
std::string spec_path_beside(const std::string& path);

/// Where a result goes: standard output, or the files of -o.
class Destination {
 public:
  /// Opens the files, so that a run which could not save its result fails before it reads anything.
  /// Throws UsageError for an unknown extension or a file that is also an input, and DataError.
  explicit Destination(const Arguments& arguments);

  /// Where the spec will be saved, if anywhere.
  std::optional<std::string> spec_path() const;

  /// The names must outlive the writer, and the writer must not outlive this.
  std::unique_ptr<io::ResultWriter> make_writer(const io::ItemNames& names, io::ResultShape shape,
                                                int threads);

  /// Saves the spec, puts all the files in place, and says so.
  void commit(const Spec& spec);

 private:
  /// The result first and the spec last; none for standard output.
  std::vector<std::string> paths_;
  io::FileSet files_;
  io::PendingFile* result_ = nullptr;
  io::PendingFile* ids_ = nullptr;
  io::PendingFile* spec_ = nullptr;
};

}  // namespace flsh::cli
