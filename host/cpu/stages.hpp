#pragma once

// The two stages of the CPU back end. They meet in a tile of embeddings that stays in cache. Each has a plan,
// which threads share, and a worker, which holds one thread's scratch for one call. Sets and bits have no
// embedding, and go through one stage.

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>

#include "core/batch/batch_view.hpp"
#include "flsh/spec.hpp"
#include "flsh/status.hpp"

namespace flsh::cpu {

/// Every kernel's count of rows divides this.
inline constexpr std::int64_t kTileRows = 48;

struct Tile {
  const float* data;
  std::int64_t stride;
  std::int64_t rows;
};

struct OutputRows {
  std::byte* data;
  std::int64_t stride;  ///< In bytes.

  template <class T>
  T* row(std::int64_t index) const {
    return reinterpret_cast<T*>(data + index * stride);
  }
  OutputRows from(std::int64_t index) const { return {data + index * stride, stride}; }
};

/// Memory that this thread turns to next, worth fetching while the arithmetic units are busy.
struct Upcoming {
  std::span<const std::byte> input;
  std::span<const std::byte> output;
};

class Embedder {
 public:
  virtual ~Embedder() = default;

  /// Embeds these items and sets their statuses. Bad rows are zero. The tile lasts until the next call.
  virtual Tile embed(const core::BatchView& items, std::int64_t first, std::int64_t count,
                     RowStatus* status) = 0;
};

class EmbeddingPlan {
 public:
  virtual ~EmbeddingPlan() = default;
  virtual std::unique_ptr<Embedder> worker() const = 0;
};

class Encoder {
 public:
  virtual ~Encoder() = default;

  /// Writes the codes, or keys, of at most kTileRows finite embeddings.
  virtual void encode(const Tile& tile, const OutputRows& out, const Upcoming& upcoming) = 0;
};

class FamilyPlan {
 public:
  virtual ~FamilyPlan() = default;
  virtual std::unique_ptr<Encoder> worker() const = 0;
};

class ItemEncoder {
 public:
  virtual ~ItemEncoder() = default;

  /// Writes the codes, or keys, of one good item.
  virtual void encode(const core::Item& item, std::byte* out) = 0;
};

class ItemPlan {
 public:
  virtual ~ItemPlan() = default;
  virtual std::unique_ptr<ItemEncoder> worker() const = 0;
};

/// A plan that is some tables, and whose workers are made from a reference to them.
template <class Plan, class Tables, class Worker>
class PlanOf final : public Plan {
 public:
  template <class... Arguments>
  explicit PlanOf(Arguments&&... arguments) : tables_(std::forward<Arguments>(arguments)...) {}

  decltype(std::declval<const Plan&>().worker()) worker() const override {
    return std::make_unique<Worker>(tables_);
  }

 private:
  Tables tables_;
};

/// What one job goes through: an embedding, with a family if it wants codes; or `direct` alone.
struct Stages {
  std::shared_ptr<const EmbeddingPlan> embedding = nullptr;
  std::shared_ptr<const FamilyPlan> family = nullptr;
  std::shared_ptr<const ItemPlan> direct = nullptr;
};

struct Settings {
  int threads = 1;
  /// Off, codes are those of plain float32 arithmetic. Only tests do that, to show what the recheck is for.
  bool recheck = true;
};

// A plan keeps a reference to its spec, and uses the best instruction set at the time it is made.

// There is a plan for each way to read a form. Those of functions and distributions follow core::Grid.

/// Vectors, and values on a grid of one point a coordinate.
std::unique_ptr<EmbeddingPlan> plan_identity(const Spec& spec, std::int64_t dim);
std::unique_ptr<EmbeddingPlan> plan_samples(const Spec& spec, std::int64_t dim);
std::unique_ptr<EmbeddingPlan> plan_knots(const Spec& spec, std::int64_t dim);
std::unique_ptr<EmbeddingPlan> plan_formulas(const Spec& spec, std::int64_t dim);
std::unique_ptr<EmbeddingPlan> plan_points(const Spec& spec, std::int64_t dim);
/// Rows under kl.
std::unique_ptr<EmbeddingPlan> plan_probabilities(const Spec& spec, std::int64_t dim);

/// A core::LinearMap: follows any of those with the Chebyshev transform.
std::unique_ptr<EmbeddingPlan> plan_chebyshev(const Spec& spec, std::unique_ptr<EmbeddingPlan> values);

/// Puts the asymmetric family's extra coordinate before the `dim` of an embedding.
std::unique_ptr<EmbeddingPlan> plan_lift(const Spec& spec, std::int64_t dim,
                                         std::shared_ptr<const EmbeddingPlan> embedding);

std::unique_ptr<FamilyPlan> plan_floor(const Spec& spec, std::int64_t dim, const Settings& settings);
/// Any family of core::sign_weights().
std::unique_ptr<FamilyPlan> plan_sign(const Spec& spec, std::int64_t dim, const Settings& settings);
std::unique_ptr<FamilyPlan> plan_sparse(const Spec& spec, std::int64_t dim, const Settings& settings);
std::unique_ptr<FamilyPlan> plan_cross_polytope(const Spec& spec, std::int64_t dim, const Settings& settings);
std::unique_ptr<FamilyPlan> plan_clustering(const Spec& spec, std::int64_t dim, const Settings& settings);

std::unique_ptr<ItemPlan> plan_minhash(const Spec& spec, std::int64_t length);
std::unique_ptr<ItemPlan> plan_bit_sampling(const Spec& spec, std::int64_t length);

}  // namespace flsh::cpu
