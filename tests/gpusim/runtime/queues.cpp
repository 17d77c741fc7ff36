#include "runtime/queues.hpp"

#include <algorithm>
#include <cfenv>
#include <utility>

#include "runtime/cuda_api.hpp"

namespace gpusim {
namespace {

/// The program's rounding mode and flush-to-zero flags must not reach the device, nor the device's flags it.
void run_in_default_float_environment(const Work& work) {
  std::fenv_t saved;
  std::fegetenv(&saved);
  std::fesetenv(FE_DFL_ENV);
  work();
  std::fesetenv(&saved);
}

}  // namespace

std::shared_ptr<Stream> Queues::create_stream(int device, unsigned flags) {
  std::erase_if(streams_, [](const auto& stream) {
    return stream.use_count() == 1 && !stream->is_legacy && !is_pending(stream->last);
  });
  auto stream = std::make_shared<Stream>();
  stream->device = device;
  stream->flags = flags;
  stream->id = ++issued_;
  return streams_.emplace_back(std::move(stream));
}

Stream& Queues::legacy_stream(int device) {
  for (const auto& stream : streams_) {
    if (stream->is_legacy && stream->device == device) return *stream;
  }
  Stream& stream = *create_stream(device, cudaStreamDefault);
  stream.is_legacy = true;
  return stream;
}

OperationPointer Queues::make(Work work, std::vector<OperationPointer> prerequisites) {
  std::erase_if(prerequisites, [](const OperationPointer& operation) { return !is_pending(operation); });
  std::sort(prerequisites.begin(), prerequisites.end(),
            [](const auto& a, const auto& b) { return a->number < b->number; });
  return std::make_shared<Operation>(Operation{std::move(work), std::move(prerequisites), ++issued_});
}

OperationPointer Queues::enqueue(Stream& stream, Work work, std::vector<OperationPointer> prerequisites) {
  prerequisites.push_back(stream.last);
  for (const auto& other : streams_) {
    const bool both_block = ((stream.flags | other->flags) & cudaStreamNonBlocking) == 0;
    if (other->device == stream.device && both_block && stream.is_legacy != other->is_legacy) {
      prerequisites.push_back(other->last);
    }
  }
  return stream.last = make(std::move(work), std::move(prerequisites));
}

bool Queues::poll(const OperationPointer& operation) {
  const bool was_finished = !is_pending(operation);
  run(operation, true);
  return was_finished;
}

void Queues::finish_device(int device) {
  std::vector<OperationPointer> lasts;
  for (const auto& stream : streams_) {
    if (stream->device == device) lasts.push_back(stream->last);
  }
  finish(make({}, std::move(lasts)));
}

// Newest first: of two operations that nothing orders, the one issued later runs earlier, which is the order
// that a program lacking a wait did not expect.
void Queues::run(const OperationPointer& goal, bool one_step) {
  std::vector<OperationPointer> trail{goal};
  while (!trail.empty()) {
    const OperationPointer operation = trail.back();
    if (!is_pending(operation)) {
      trail.pop_back();
      continue;
    }
    std::vector<OperationPointer>& prerequisites = operation->prerequisites;
    while (!prerequisites.empty() && !is_pending(prerequisites.back())) prerequisites.pop_back();
    if (!prerequisites.empty()) {
      trail.push_back(prerequisites.back());
      continue;
    }
    operation->finished_at = ++finished_;
    const Work work = std::exchange(operation->work, nullptr);
    if (!work) continue;
    run_in_default_float_environment(work);
    if (one_step) return;
  }
}

}  // namespace gpusim
