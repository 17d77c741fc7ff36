#include "flsh/hasher.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>

#include "base/float_environment.hpp"
#include "core/backend/backend.hpp"
#include "core/batch/batch_checks.hpp"
#include "core/batch/batch_view.hpp"
#include "core/embeddings/forms.hpp"
#include "core/families/traits.hpp"
#include "flsh/error.hpp"
#include "flsh/explain.hpp"
#include "flsh/limits.hpp"

namespace flsh {

using core::Product;

struct Hasher::Plan {
  std::shared_ptr<const Spec> spec;
  const core::FamilyTraits& family;
  const char* lack;
  CodeLayout layout;
  Device device;
  std::vector<double> grid;
  std::unique_ptr<core::Backend> backend;

  Plan(const Spec& wanted, const Device& wanted_device)
      : spec(std::make_shared<const Spec>(resolve(wanted))),
        family(core::family_of(*spec)),
        lack(core::lack_of(family, *spec)),
        layout(flsh::code_layout(*spec)),
        device(wanted_device),
        grid(core::has_grid(*spec) ? core::Grid(*spec).points : std::vector<double>()) {
    if (device.kind() == Device::Kind::cuda) backend = core::make_cuda_backend(*spec, device);
    if (device.kind() == Device::Kind::automatic && core::may_have_gpu()) try_first_gpu();
    if (backend) return;
    device = Device::cpu(device.threads());
    backend = core::make_cpu_backend(*spec, device.threads());
  }

  void try_first_gpu() {
    try {
      backend = core::make_cuda_backend(*spec, device);
      device = Device::parse("cuda", device.threads());
    } catch (const DeviceError&) {
      // `automatic` promises a device that works, and Hasher::device() tells which.
    }
  }

  Product most() const { return lack == nullptr ? Product::codes : Product::embeddings; }

  void require(Product product) const {
    core::require_fitted_embedding(*spec);
    if (product == Product::codes && lack != nullptr) {
      throw UsageError(
          fmt::format("{} codes need {}: set that in the spec, or let fit() choose it from the data",
                      spec->family, lack));
    }
    if (product == Product::embeddings && family.source == core::Source::item) {
      throw UsageError(
          fmt::format("{} have no embedding; hash them as they are", core::name_of(core::only_form(*spec))));
    }
  }

  core::Job job(const Batch& batch, Product product, const MutableArrayView& out, const Status& status,
                Stream stream) const {
    const std::int64_t dim = core::checked_dim(*spec, batch);
    require(product);
    const CodeLayout row = product == Product::codes ? layout : CodeLayout{Type::float32, dim};
    core::check_view(out, "output", {row.type});
    if (out.rows != batch.size() || out.columns != row.columns) {
      throw UsageError(fmt::format("the output must be {} x {}, not {} x {}", batch.size(), row.columns,
                                   out.rows, out.columns));
    }
    if ((out.columns > 1 && out.column_stride != 1) || (out.rows > 1 && out.row_stride < out.columns)) {
      throw UsageError(fmt::format("the output must be row-major, but its strides are {} and {}",
                                   out.row_stride, out.column_stride));
    }
    return {batch, dim, product, out.with_strides(std::max(out.row_stride, out.columns), 1), status, stream};
  }

  core::FirstBadRow run(const core::Job& work) const {
    const DefaultFloatEnvironment environment;
    return backend->run(work);
  }

  void run_or_throw(const core::Job& work) const {
    const core::FirstBadRow bad = run(work);
    if (bad.row >= 0) throw RowError(bad.row, bad.status, explain(*spec, work.batch, bad.row, bad.status));
  }

  Capacity resolve_capacity(Capacity capacity) const {
    constexpr std::int64_t kAbsurd = std::int64_t{1} << 48;
    if (capacity.items < 1 || capacity.values < 1 || capacity.dim < 0 || capacity.samples < 0 ||
        std::max(capacity.items, capacity.values) > kAbsurd) {
      throw UsageError(fmt::format(
          "a workspace cannot have a capacity of {} items, {} values, {} coordinates and {} samples",
          capacity.items, capacity.values, capacity.dim, capacity.samples));
    }
    if (capacity.samples == 0 || capacity.samples > capacity.values) capacity.samples = capacity.values;
    // Sets and bits need no room for their values.
    if (family.source == core::Source::item) return {capacity.items, capacity.values, limits::bits, false, 1};
    if (spec->dim != 0) capacity.dim = spec->dim;
    if (capacity.dim == 0) capacity.dim = capacity.values / capacity.items;
    core::check_dim(*spec, capacity.dim);
    return capacity;
  }
};

struct Workspace::State {
  std::shared_ptr<const void> plan;
  Capacity capacity;
  bool serves_smaller_dim = true;
  std::unique_ptr<core::Queue> queue;

  static void enqueue(const Workspace& workspace, const void* caller, const core::Job& job) {
    const State* state = workspace.state_.get();
    if (state == nullptr || state->plan.get() != caller) {
      throw UsageError("the workspace was moved from, or is another hasher's; get one from this hasher");
    }
    const Capacity& room = state->capacity;
    const std::int64_t values = job.batch.values().rows * job.batch.values().columns;
    if (job.batch.size() > room.items || values > room.values || job.dim > room.dim) {
      throw UsageError(
          fmt::format("the workspace holds {} items, {} values and {} coordinates, but the batch has {}, {} "
                      "and {}; make a "
                      "larger one",
                      room.items, room.values, room.dim, job.batch.size(), values, job.dim));
    }
    if (job.dim != room.dim && job.product == Product::codes && !state->serves_smaller_dim) {
      throw UsageError(fmt::format(
          "this family's workspace serves vectors of just {} coordinates, not {}; set the capacity's dim",
          room.dim, job.dim));
    }
    if ((job.batch.form() == Form::samples || core::has_positions(job.batch.form())) &&
        job.batch.values().columns > room.samples) {
      throw UsageError(fmt::format("the workspace holds items of {} samples, not {}; make a larger one",
                                   room.samples, job.batch.values().columns));
    }
    if (core::BatchView(job.batch).is_paired() && !room.weighted) {
      throw UsageError(
          "the batch has weights or positions, so its workspace needs a capacity with `weighted` set");
    }
    const DefaultFloatEnvironment environment;
    state->queue->enqueue(job);
  }
};

Workspace::Workspace(std::unique_ptr<State> state) : state_(std::move(state)) {}
Workspace::Workspace(Workspace&&) noexcept = default;
Workspace& Workspace::operator=(Workspace&&) noexcept = default;
Workspace::~Workspace() = default;

Hasher::Hasher(const Spec& spec, const Device& device) {
  const DefaultFloatEnvironment environment;
  plan_ = std::make_shared<const Plan>(spec, device);
}

const Spec& Hasher::spec() const noexcept { return *plan_->spec; }
const Device& Hasher::device() const noexcept { return plan_->device; }
CodeLayout Hasher::code_layout() const noexcept { return plan_->layout; }
std::int64_t Hasher::embedding_dim(const Batch& batch) const {
  const std::int64_t dim = core::checked_dim(spec(), batch);
  plan_->require(Product::embeddings);
  return dim;
}

ArrayView Hasher::grid(Memory memory) const {
  if (plan_->grid.empty()) {
    throw UsageError(fmt::format("the embedding {} has no grid; to hash functions, give the spec a domain",
                                 spec().embedding));
  }
  core::require_fitted_embedding(spec());
  const double* points = memory == Memory::host ? plan_->grid.data() : plan_->backend->device_grid();
  if (points == nullptr)
    throw UsageError("only a hasher on one GPU has its grid in device memory; use Device::cuda(N)");
  return {points, core::grid_size(spec()), core::grid_axes(spec()), memory};
}

Codes Hasher::hash(const Batch& batch, Stream stream) const {
  Codes codes(plan_->spec, plan_->layout, batch.size());
  hash(batch, codes.mutable_view(), stream);
  return codes;
}

void Hasher::hash(const Batch& batch, const MutableArrayView& out, Stream stream) const {
  plan_->run_or_throw(plan_->job(batch, Product::codes, out, {}, stream));
}

void Hasher::hash(const Batch& batch, const MutableArrayView& out, const Status& status,
                  Stream stream) const {
  plan_->run(plan_->job(batch, Product::codes, out, status, stream));
}

Array Hasher::embed(const Batch& batch, Stream stream) const {
  Array embeddings(Type::float32, batch.size(), embedding_dim(batch));
  embed(batch, embeddings.mutable_view(), stream);
  return embeddings;
}

void Hasher::embed(const Batch& batch, const MutableArrayView& out, Stream stream) const {
  plan_->run_or_throw(plan_->job(batch, Product::embeddings, out, {}, stream));
}

void Hasher::embed(const Batch& batch, const MutableArrayView& out, const Status& status,
                   Stream stream) const {
  plan_->run(plan_->job(batch, Product::embeddings, out, status, stream));
}

std::int64_t Hasher::workspace_bytes(const Capacity& capacity) const {
  const DefaultFloatEnvironment environment;
  return plan_->backend->workspace_bytes(plan_->resolve_capacity(capacity), plan_->most());
}

Workspace Hasher::workspace(const Capacity& capacity) const { return workspace(capacity, nullptr, 0); }

Workspace Hasher::workspace(const Capacity& capacity, void* memory, std::int64_t bytes) const {
  if (memory != nullptr || bytes != 0) {
    if (const std::int64_t needed = workspace_bytes(capacity); bytes < needed) {
      throw UsageError(
          fmt::format("the workspace needs {} bytes, as workspace_bytes() says, not {}", needed, bytes));
    }
    if (memory == nullptr || reinterpret_cast<std::uintptr_t>(memory) % 256 != 0) {
      throw UsageError("a workspace's memory must be aligned to 256 bytes, and not null");
    }
  }
  const DefaultFloatEnvironment environment;
  const Capacity resolved = plan_->resolve_capacity(capacity);
  auto state = std::make_unique<Workspace::State>();
  *state = {plan_, resolved, plan_->family.serves_smaller_dim,
            plan_->backend->make_queue(resolved, plan_->most(), memory)};
  return Workspace(std::move(state));
}

void Hasher::hash_async(const Batch& batch, const MutableArrayView& out, const Status& status,
                        Workspace& workspace, Stream stream) const {
  Workspace::State::enqueue(workspace, plan_.get(), plan_->job(batch, Product::codes, out, status, stream));
}

void Hasher::embed_async(const Batch& batch, const MutableArrayView& out, const Status& status,
                         Workspace& workspace, Stream stream) const {
  Workspace::State::enqueue(workspace, plan_.get(),
                            plan_->job(batch, Product::embeddings, out, status, stream));
}

}  // namespace flsh
