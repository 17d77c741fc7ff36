#pragma once

#include <cstdint>
#include <map>
#include <memory>

#include "runtime/cuda_api.hpp"

namespace gpusim {

/// The objects behind one kind of opaque handle. No handle is given out twice, so a stale one is refused.
template <class Handle, class Object>
class Handles {
 public:
  Handle add(std::shared_ptr<Object> object) {
    next_ += alignof(std::max_align_t);
    objects_[next_] = std::move(object);
    return reinterpret_cast<Handle>(next_);
  }

  const std::shared_ptr<Object>& at(Handle handle) const {
    const auto found = objects_.find(reinterpret_cast<uintptr_t>(handle));
    require(found != objects_.end(), cudaErrorInvalidResourceHandle);
    return found->second;
  }

  void remove(Handle handle) {
    require(objects_.erase(reinterpret_cast<uintptr_t>(handle)) == 1, cudaErrorInvalidResourceHandle);
  }

  template <class Predicate>
  void remove_if(Predicate is_removed) {
    std::erase_if(objects_, [&](const auto& entry) { return is_removed(*entry.second); });
  }

  size_t size() const { return objects_.size(); }

 private:
  std::map<uintptr_t, std::shared_ptr<Object>> objects_;
  uintptr_t next_ = reinterpret_cast<uintptr_t>(this) << 8;  // Apart from the handles of other kinds.
};

}  // namespace gpusim
