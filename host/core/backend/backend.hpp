#pragma once

#include <cstdint>
#include <memory>

#include "flsh/array.hpp"
#include "flsh/batch.hpp"
#include "flsh/device.hpp"
#include "flsh/spec.hpp"
#include "flsh/status.hpp"
#include "flsh/workspace.hpp"

namespace flsh::core {

enum class Product : std::uint8_t { embeddings, codes };

/// One call. The Hasher has checked its types, shapes and limits.
struct Job {
  Batch batch;
  std::int64_t dim;  ///< Of the embedding.
  Product product;
  MutableArrayView out;
  Status status;
  Stream stream;
};

struct FirstBadRow {
  std::int64_t row = -1;
  RowStatus status = RowStatus::ok;

  void keep_earlier(const FirstBadRow& other) {
    if (other.row >= 0 && (row < 0 || other.row < row)) *this = other;
  }
};

/// The asynchronous side of a back end: a workspace, and the calls that use it.
class Queue {
 public:
  virtual ~Queue() = default;
  virtual void enqueue(const Job& job) = 0;
};

/// One resolved spec on one device. Every method may be called from many threads at once.
/// A capacity's `dim` is always that of the embedding here, and its `samples` is never 0.
class Backend {
 public:
  virtual ~Backend() = default;

  /// Blocks until the output and the status are written. Bad rows are zeroed.
  virtual FirstBadRow run(const Job& job) const = 0;

  /// The spec's grid in device memory, or null unless this is one GPU.
  virtual const double* device_grid() const { return nullptr; }

  /// `most` is Product::embeddings where the spec cannot hash, for want of a fit.
  virtual std::int64_t workspace_bytes(const Capacity& capacity, Product most) const = 0;

  /// Allocates, unless `memory` is given. The queue may refer to this back end.
  virtual std::unique_ptr<Queue> make_queue(const Capacity& capacity, Product most, void* memory) const = 0;
};

/// Defined by the CPU back end.
std::unique_ptr<Backend> make_cpu_backend(const Spec& spec, int threads);

/// Loads the CUDA back end, which is a library of its own. Throws DeviceError.
std::unique_ptr<Backend> make_cuda_backend(const Spec& spec, const Device& device);

/// A quick look for NVIDIA's driver, which spares a machine without one the loading of CUDA.
bool may_have_gpu();

}  // namespace flsh::core
