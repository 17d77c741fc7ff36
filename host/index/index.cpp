// The member functions of Index that build, change and describe it.

#include "flsh/index.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/float_environment.hpp"
#include "base/heartbeat.hpp"
#include "core/messages.hpp"
#include "core/spec/traits_export.hpp"
#include "flsh/fit.hpp"
#include "index/families/hashes.hpp"
#include "index/state.hpp"
#include "index/tuning/tune.hpp"
#include "index/upkeep/upkeep.hpp"

namespace flsh {
namespace {

using namespace indexing;

constexpr std::size_t kLongestAttachmentName = 64;

std::vector<Batch> without_empty(std::vector<Batch> batches) {
  std::erase_if(batches, [](const Batch& batch) { return batch.size() == 0; });
  return batches;
}

/// Embeds the items, and gives them the next ids.
SegmentPointer new_segment(State& state, const std::vector<Batch>& batches) {
  std::int64_t count = 0;
  for (const Batch& batch : batches) {
    state.check(batch);
    if (batch.form() == Form::points) state.axes = batch.values().columns;
    count += std::min(batch.size(), limits::index_ids + 1);
  }
  if (count > limits::index_ids - state.next_id) {
    throw UsageError(
        fmt::format("an index has at most {} ids, and these items would pass that", limits::index_ids));
  }
  state.next_id += count;
  return std::make_shared<const Segment>(make_segment(batches, state.next_id - count, state.embedder,
                                                      *state.geometry, state.stores_items(),
                                                      state.workers.threads));
}

/// Fits a centre to the items, if the spec has none and still needs a fit. A spec that is ready to hash keeps
/// its centre, even a zero one.
Spec centered(Spec spec, const Batch& batch) {
  if (!needs_fit(spec) || !spec.center.is_zero() || batch.memory() != Memory::host) return spec;
  Spec fitted = spec;
  if (is_learned(spec)) {
    // Tuning learns the centroids later, so only the centre is fitted here, under the default family.
    fitted.family.clear();
    fitted.clusters = 0;
  }
  try {
    spec.center = fit(fitted, batch.with_role(Role::item), {.width = false, .center = true}).center;
  } catch (const DataError&) {
    // Embedding will meet the same bad rows, and its error names the first.
    return spec;
  }
  return spec;
}

}  // namespace

Index::Index(State state) : state_(std::make_shared<const State>(std::move(state))) {}

Index Index::build(const Spec& spec, const Batch& items, const IndexOptions& options, const Device& device) {
  return build(spec, std::vector<Batch>{items}, options, device);
}

Index Index::build(const Spec& spec, const std::vector<Batch>& items, const IndexOptions& options,
                   const Device& device) {
  const DefaultFloatEnvironment environment;
  const Spec resolved = resolve(spec);
  const IndexRequest request = make_request(resolved, options);
  const std::vector<Batch> batches = without_empty(items);
  if (batches.empty()) throw DataError("an index needs at least one item to begin with");
  std::string stage;
  double share_done = 0;
  const auto report = [&] { options.progress ? options.progress(stage, share_done) : void(); };
  const Progress progress = [&](std::string_view new_stage, double share) {
    stage = new_stage;
    share_done = share;
    report();
  };
  const Heartbeat heartbeat(report);
  progress("embedding", 0);
  const Spec plain = detail::fit_embedding(untuned(resolved, request), batches.front().with_role(Role::item),
                                           {.threads = device.threads()});
  const Hasher embedder(options.fit_center ? centered(plain, batches.front()) : plain, device);
  indexing::State state(request, embedder, extent_of(embedder, batches.front()));
  const SegmentPointer segment = new_segment(state, batches);
  return Index({tune(std::move(state), segment, progress)});
}

std::int64_t Index::add(const Batch& items) { return add(std::vector<Batch>{items}); }

std::int64_t Index::add(const std::vector<Batch>& items) {
  const DefaultFloatEnvironment environment;
  const std::vector<Batch> batches = without_empty(items);
  if (batches.empty()) return next_id();
  State state = *state_;
  const SegmentPointer added = new_segment(state, batches);
  *this = Index({after_adding(std::move(state), added)});
  return added->first_id();
}

void Index::remove(const std::vector<std::int64_t>& ids) {
  const DefaultFloatEnvironment environment;
  State state = *state_;
  const Column<std::uint64_t>& before = state.removed.words;
  std::vector<std::uint64_t> words(before.all(), before.all() + before.size());
  words.resize(state.next_id / 64 + 1);
  for (const std::int64_t id : ids) {
    ++state.segments[state.segment_of(id)].stale;
    const std::uint64_t bit = std::uint64_t{1} << id % 64;
    if ((words[id / 64] & bit) != 0) throw UsageError(fmt::format("the id {} is given twice", id));
    words[id / 64] |= bit;
  }
  state.removed.words = Column<std::uint64_t>(Bytes(std::move(words)));
  *this = Index({after_removing(std::move(state), std::ssize(ids))});
}

void Index::attach(const std::string& name, std::string_view bytes) {
  const auto is_printable = [](char c) { return c >= ' ' && c <= '~'; };
  if (name.empty() || name.size() > kLongestAttachmentName || !std::ranges::all_of(name, is_printable)) {
    throw UsageError(fmt::format("an attachment's name has 1 to 64 printable ASCII characters, unlike {}",
                                 core::quoted(name)));
  }
  State state = *state_;
  state.attachments.erase(name);
  if (!bytes.empty()) state.attachments[name] = Bytes(bytes);
  *this = Index(std::move(state));
}

std::string_view Index::attachment(const std::string& name) const {
  const auto found = state_->attachments.find(name);
  if (found == state_->attachments.end()) return {};
  const Column<char> bytes(found->second);
  return {bytes.all(), static_cast<std::size_t>(bytes.size())};
}

const Spec& Index::spec() const noexcept { return state_->spec(); }
const Device& Index::device() const noexcept { return state_->workers.device; }
std::int64_t Index::size() const noexcept { return state_->size(); }
std::int64_t Index::next_id() const noexcept { return state_->next_id; }
bool Index::contains(std::int64_t id) const { return state_->contains(id); }
bool Index::keeps_items() const noexcept {
  return state_->request.options.keep_items || state_->geometry->kind() == Geometry::Kind::bits;
}

IndexInfo Index::info() const {
  const State& state = *state_;
  IndexInfo info;
  info.method = state.design->method;
  info.items = size();
  info.parts = std::ssize(state.segments);
  info.dim = state.geometry->length();
  state.design->report(state.segments.empty() ? 0 : state.largest()->effort, info);
  info.target_recall = state.request.options.recall;
  info.k = state.request.options.k;
  info.is_exact = state.is_exact();
  info.unmeasured_changes = info.is_exact ? 0 : state.history.unmeasured;
  info.measured_recall = info.is_exact ? 1 : state.tuning.recall;
  info.sampled_queries = state.tuning.queries;
  info.work = state.tuning.work;
  info.ranked = state.tuning.ranked;
  info.method_bytes = state.removed.words.bytes().size;
  std::int64_t keys = 0;
  for (const IndexedSegment& indexed : state.segments) {
    const Segment& segment = *indexed.segment;
    for (std::int64_t entry = 0; entry < segment.entries(); ++entry) {
      segment.for_each_id(entry, state.removed, [&](std::int64_t) {
        ++info.distinct_items;
        return false;
      });
    }
    indexed.searcher->count_buckets(info, keys);
    const std::int64_t point_bytes = segment.entries() * segment.dim() * size_of(Type::float32);
    info.embedding_bytes += point_bytes;
    info.method_bytes += indexed.method_record->bytes() + segment.record().bytes() - point_bytes;
    for (const ItemBlock& block : segment.blocks()) {
      info.item_bytes += segment.points_are_items() ? 0 : block.record().bytes();
    }
  }
  if (info.buckets > 0) info.mean_bucket = static_cast<double>(keys) / static_cast<double>(info.buckets);
  for (const auto& [name, bytes] : state.attachments) info.attachment_bytes += bytes.size;
  return info;
}

}  // namespace flsh
