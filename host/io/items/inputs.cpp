#include "io/items/inputs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "flsh/error.hpp"
#include "io/npy/matrix.hpp"

namespace flsh::io {

Inputs::Inputs(std::vector<std::string> paths) : paths_(std::move(paths)) {
  if (paths_.empty()) throw UsageError("name a file to read, or - for standard input");
  if (std::ranges::count(paths_, "-") > 1) throw UsageError("standard input can be read only once");
  current_ = std::make_unique<Input>(paths_[0]);
  are_arrays_ = is_array(*current_);
}

Input* Inputs::next() {
  if (opened_ == paths_.size()) return nullptr;
  if (opened_ > 0) current_ = std::make_unique<Input>(paths_[opened_]);
  ++opened_;
  if (is_array(*current_) != are_arrays_) {
    throw UsageError(
        fmt::format("{} and {} are not both tables or both arrays; hash them apart, with one --spec",
                    paths_[0], current_->name()));
  }
  return current_.get();
}

}  // namespace flsh::io
