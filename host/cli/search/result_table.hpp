#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "cli/command.hpp"
#include "cli/terminal/aligned_table.hpp"
#include "flsh/index.hpp"
#include "io/output/file_set.hpp"

namespace flsh::cli {

/// -o, --exact and --effort.
std::vector<Option> result_options();

// These throw UsageError.
SearchOptions read_search_options(const Arguments& arguments);
void require_possible_radius(double radius, const Index& index);

/// The index is the one that is searched.
void warn_of_unused_effort(const Arguments& arguments, const Index& index);

/// Rows of a key, a rank if wanted, another key and a distance: CSV in a file or a pipe, or aligned on a
/// terminal.
class ResultTable {
 public:
  /// Opens the file of -o, which must be none of `sources`. Throws UsageError and DataError.
  ResultTable(const Arguments& arguments, const std::vector<std::string>& sources);

  /// The distances are those that `index` gives.
  void begin(const std::vector<std::string>& left_columns, bool has_rank,
             const std::vector<std::string>& right_columns, const Index& index);

  void add(std::string_view left_key, std::int64_t rank, std::string_view right_key, double distance);

  /// Passes on the rows so far, and shows how far the work has come.
  void show(std::int64_t done, std::int64_t total);

  void finish();

 private:
  void flush();

  io::FileSet files_;
  io::PendingFile* file_ = nullptr;
  std::string path_;
  bool is_terminal_ = false;
  bool has_rank_ = false;
  std::int64_t rows_ = 0;
  std::string text_;
  TextTable page_;
};

}  // namespace flsh::cli
