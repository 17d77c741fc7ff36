#pragma once

#include <filesystem>
#include <list>
#include <string>
#include <string_view>

namespace flsh::io {

/// A file that is being written beside its destination. Calls throw DataError.
class PendingFile {
 public:
  explicit PendingFile(std::string path);
  PendingFile(const PendingFile&) = delete;
  PendingFile& operator=(const PendingFile&) = delete;
  ~PendingFile();

  void write(std::string_view bytes);

  /// Writes over the first bytes; nothing is written after that.
  void rewrite_start(std::string_view bytes);

 private:
  friend class FileSet;

  void flush();
  void close_under_temporary_name();
  void replace_destination();
  std::filesystem::path fresh_temporary_name() const;

  std::string name_;
  /// With links followed, so that a link stays one.
  std::filesystem::path destination_;
  /// Empty while the file has no name. Such a file vanishes with the process, however that ends.
  std::filesystem::path temporary_;
  int descriptor_ = -1;
  bool replaces_file_ = false;
};

/// Files that replace their destinations together, and only once all of them are complete.
/// Without commit(), nothing is changed or left behind.
class FileSet {
 public:
  /// Throws DataError at once if the file cannot be written. The result lives as long as the set.
  PendingFile& add(const std::string& path) { return files_.emplace_back(path); }

  /// Sets that end in the same file take turns, so their files are never left mixed.
  void commit();

 private:
  std::list<PendingFile> files_;
};

/// Whether two paths lead to one existing file. "-" is standard input.
bool is_same_file(const std::string& input, const std::string& output);

}  // namespace flsh::io
