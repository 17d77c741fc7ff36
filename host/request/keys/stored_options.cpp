#include "request/keys/stored_options.hpp"

#include <algorithm>
#include <string_view>

namespace flsh::request {
namespace {

constexpr const char* kOptionsName = "cli/options";
constexpr const char* kNumberedColumnsName = "cli/numbered_columns";

/// In the attachment each name and each value ends in a zero byte, which no argument holds.
StoredOptions attached_values(const Index& index, const char* attachment) {
  StoredOptions options;
  std::string_view rest = index.attachment(attachment);
  const auto take = [&rest] {
    std::string word(rest.substr(0, rest.find('\0')));
    rest.remove_prefix(std::min(word.size() + 1, rest.size()));
    return word;
  };
  while (!rest.empty()) {
    std::vector<std::string>& values = options[take()];
    values.push_back(take());
  }
  return options;
}

void attach_values(Index& index, const char* attachment, const StoredOptions& options) {
  std::string bytes;
  for (const auto& [name, values] : options) {
    for (const std::string& value : values) bytes.append(name).append(1, '\0').append(value).append(1, '\0');
  }
  index.attach(attachment, bytes);
}

}  // namespace

StoredOptions stored_options(const Index& index) { return attached_values(index, kOptionsName); }

void store_options(Index& index, const StoredOptions& options) {
  attach_values(index, kOptionsName, options);
}

io::NamesOfNumbers names_of_numbers(const Index& index) {
  io::NamesOfNumbers names;
  for (const auto& [number, values] : attached_values(index, kNumberedColumnsName))
    names[number] = values.front();
  return names;
}

void store_names_of_numbers(Index& index, const io::NamesOfNumbers& names) {
  StoredOptions values;
  for (const auto& [number, name] : names) {
    if (name.find('\0') == name.npos) values[number] = {name};
  }
  attach_values(index, kNumberedColumnsName, values);
}

}  // namespace flsh::request
