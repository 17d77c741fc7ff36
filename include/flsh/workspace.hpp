#pragma once

#include <cstdint>
#include <memory>

#include "flsh/export.hpp"

namespace flsh {

/// The largest batch that a workspace serves.
struct Capacity {
  std::int64_t items = 0;
  /// The size of the batch's array of values.
  std::int64_t values = 0;
  /// For vectors, the most coordinates, and under super-bit their exact number; 0 takes values / items.
  std::int64_t dim = 0;
  /// Whether values may come with weights, edges, levels or abscissas, which takes more memory.
  bool weighted = false;
  /// The most samples, bins, knots or points in one item; 0 allows any number. Up to 2,048 it spares the
  /// memory for a sort of all the values. A GPU gives a longer item RowStatus::too_long. Sets ignore it.
  std::int64_t samples = 0;
};

/// Scratch memory for a hasher's asynchronous calls, from Hasher::workspace(). Use it from one thread and on
/// one stream at a time, and keep it until that work, and any graph that captured it, is finished.
class FLSH_API Workspace {
 public:
  Workspace(Workspace&&) noexcept;
  Workspace& operator=(Workspace&&) noexcept;
  ~Workspace();

 private:
  friend class Hasher;
  struct State;
  explicit Workspace(std::unique_ptr<State> state);

  std::unique_ptr<State> state_;
};

}  // namespace flsh
