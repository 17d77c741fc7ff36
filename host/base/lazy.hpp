#pragma once

#include <atomic>
#include <memory>
#include <mutex>

namespace flsh {

/// A value that the first thread to need it makes, while any others wait. If making it throws, the next
/// thread tries again.
template <class T>
class Lazy {
 public:
  /// Only the first call uses the arguments, for T's constructor.
  template <class... Arguments>
  const T& get(const Arguments&... arguments) const {
    if (const T* made = ready_.load(std::memory_order_acquire)) return *made;
    const std::lock_guard lock(mutex_);
    if (!value_) value_ = std::make_shared<const T>(arguments...);
    ready_.store(value_.get(), std::memory_order_release);
    return *value_;
  }

 private:
  mutable std::mutex mutex_;
  /// A shared pointer, because that lets T be incomplete wherever get() is not called.
  mutable std::shared_ptr<const T> value_;
  mutable std::atomic<const T*> ready_ = nullptr;
};

}  // namespace flsh
