#include "blocking/slot.hpp"

#include <algorithm>
#include <array>

#include "blocking/host_copy.hpp"
#include "runtime/pointers.hpp"

namespace flsh::cuda {
namespace {

/// Whether all its rows are one and the same.
bool is_shared(const ArrayView& view) { return view.columns > 0 && view.row_stride == 0; }

bool goes_directly(const ArrayView& view) {
  return packed_bytes(view) > 0 && is_packed(view) && is_pinned(view.data, packed_bytes(view));
}

void pack_offsets(const core::BatchView& items, bool are_bad, std::int64_t* packed) {
  const std::int64_t first = core::offset_at(items.offsets, 0);
  for (std::int64_t i = 0; i <= items.count; ++i)
    packed[i] = are_bad ? -1 : core::offset_at(items.offsets, i) - first;
}

/// The stretch of a ragged array that a chunk's rows cover.
ArrayView covered(const ArrayView& list, const core::BatchView& items, bool are_bad) {
  if (are_bad || list.columns == 0) return list.slice(0, 0);
  const std::int64_t first = core::offset_at(items.offsets, 0);
  return list.slice(first, core::offset_at(items.offsets, items.count) - first);
}

}  // namespace

void Slot::finish() {
  if (!is_busy_) return;
  FLSH_CHECK(cudaEventSynchronize(closed_.get()));
  for (const Delivery& delivery : deliveries_) {
    if (delivery.pinned != nullptr) unpack(delivery.pinned, delivery.destination, threads_);
  }
  deliveries_.clear();
  is_busy_ = false;
}

core::BatchView Slot::upload(const core::BatchView& items, cudaStream_t stream) {
  core::BatchView copy = items;
  const bool are_bad = items[0].status == RowStatus::bad_offsets;
  for (ArrayView* array : copy.arrays()) {
    if (items.is_ragged()) {
      *array = covered(*array, items, are_bad);
    } else if (is_shared(*array)) {
      array->rows = 1;
    }
  }
  copy.offsets.type = Type::int64;

  const std::array views = {&copy.values, &copy.weights, &copy.positions, &copy.ends, &copy.offsets};
  std::array<bool, views.size()> is_direct{};
  Arena device;
  Arena pinned;
  for (std::size_t i = 0; i < views.size(); ++i) {
    is_direct[i] = views[i] != &copy.offsets && goes_directly(*views[i]);
    device.take<std::byte>(packed_bytes(*views[i]));
    if (!is_direct[i]) pinned.take<std::byte>(packed_bytes(*views[i]));
  }
  device = Arena(device_input_.reserve(device.used()));
  pinned = Arena(pinned_input_.reserve(pinned.used()));

  for (std::size_t i = 0; i < views.size(); ++i) {
    ArrayView& view = *views[i];
    const std::int64_t bytes = packed_bytes(view);
    std::byte* destination = device.take<std::byte>(bytes);
    if (bytes > 0) {
      std::byte* staged = is_direct[i] ? nullptr : pinned.take<std::byte>(bytes);
      if (&view == &copy.offsets) {
        pack_offsets(items, are_bad, reinterpret_cast<std::int64_t*>(staged));
      } else if (staged != nullptr) {
        pack(view, staged, threads_);
      }
      FLSH_CHECK(cudaMemcpyAsync(destination, is_direct[i] ? view.data : staged, bytes,
                                 cudaMemcpyHostToDevice, stream));
    }
    const bool is_repeated = !items.is_ragged() && is_shared(view);
    view.data = destination;
    view.memory = Memory::device;
    view = view.with_strides(is_repeated ? 0 : view.columns, 1);
    if (is_repeated) view.rows = items.count;
  }
  return copy;
}

Slot::Results Slot::stage_results(const MutableArrayView& out, RowStatus* statuses) {
  const MutableArrayView status_list(reinterpret_cast<std::uint8_t*>(statuses),
                                     statuses == nullptr ? 0 : out.rows);
  const std::int64_t status_room = round_up(status_list.rows, Arena::kAlignment);
  const bool is_direct = goes_directly(out);
  std::byte* device = device_results_.reserve(status_room + packed_bytes(out));
  std::byte* pinned = pinned_results_.reserve(status_room + (is_direct ? 0 : packed_bytes(out)));
  deliveries_.push_back({device + status_room, is_direct ? nullptr : pinned + status_room, out});
  if (statuses != nullptr) deliveries_.push_back({device, pinned, status_list});
  return {{device + status_room, row_bytes(out)},
          statuses == nullptr ? nullptr : reinterpret_cast<RowStatus*>(device)};
}

void Slot::download(cudaStream_t stream) {
  for (const Delivery& delivery : deliveries_) {
    FLSH_CHECK(cudaMemcpyAsync(delivery.pinned == nullptr ? delivery.destination.data : delivery.pinned,
                               delivery.device, packed_bytes(delivery.destination), cudaMemcpyDeviceToHost,
                               stream));
  }
}

void Slot::close(cudaStream_t stream) {
  FLSH_CHECK(cudaEventRecord(closed_.get(), stream));
  is_busy_ = true;
}

}  // namespace flsh::cuda
