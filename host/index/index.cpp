// The methods of Index that build, change and describe it.

#include "flsh/index.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/float_environment.hpp"
#include "base/heartbeat.hpp"
#include "core/messages.hpp"
#include "flsh/fit.hpp"
#include "flsh/limits.hpp"
#include "index/request.hpp"
#include "index/state.hpp"
#include "index/tuning/tune.hpp"

namespace flsh {
namespace {

using indexing::Part;
using indexing::Shelf;
using PartPointer = std::shared_ptr<const Part>;

/// Those that have items.
std::vector<Batch> filled(std::vector<Batch> batches) {
  std::erase_if(batches, [](const Batch& batch) { return batch.size() == 0; });
  return batches;
}

/// Takes the next ids for the items.
PartPointer new_part(Index::State& state, const std::vector<Batch>& batches) {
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
  return std::make_shared<const Part>(indexing::make_part(batches, state.next_id - count, state.embedder,
                                                          *state.geometry, state.stores_items(),
                                                          state.workers.threads));
}

/// Joins the shelves from `first` up to `end`, and then `added` if it is not null.
PartPointer merged(const Index::State& state, std::size_t first, std::size_t end, const PartPointer& added) {
  if (first == end) return added;
  std::vector<const Part*> parts;
  for (std::size_t i = first; i < end; ++i) parts.push_back(state.shelves[i].part.get());
  if (added) parts.push_back(added.get());
  return std::make_shared<const Part>(
      indexing::merge_parts(parts, state.removed, *state.geometry, state.workers.threads));
}

/// Where the spec leaves open both the centre and all that would be chosen with it, the centre comes from the
/// data.
Spec centered(Spec spec, const Batch& batch) {
  if (!needs_fit(spec) || !spec.center.is_zero() || batch.memory() != Memory::host) return spec;
  Spec fitted = spec;
  if (&indexing::family_of(spec) == &indexing::kClustering) {
    // Tuning learns the centroids, as many as the index needs.
    fitted.family.clear();
    fitted.clusters = 0;
  }
  try {
    spec.center = fit(fitted, batch.with_role(Role::item), {.width = false, .center = true}).center;
  } catch (const DataError&) {
    // Embedding meets the same bad rows, and names the first.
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
  const indexing::Request request = indexing::make_request(resolved, options);
  const std::vector<Batch> batches = filled(items);
  if (batches.empty()) throw DataError("an index needs at least one item to begin with");
  std::string stage;
  double share_done = 0;
  const auto report = [&] { options.progress ? options.progress(stage, share_done) : void(); };
  const indexing::Progress progress = [&](std::string_view new_stage, double share) {
    stage = new_stage;
    share_done = share;
    report();
  };
  const Heartbeat heartbeat(report);
  progress("embedding", 0);
  const Spec plain = indexing::untuned(resolved, request);
  const Hasher embedder(options.fit_center ? centered(plain, batches.front()) : plain, device);
  State state = State::empty(request, embedder, indexing::extent_of(embedder, batches.front()));
  const PartPointer part = new_part(state, batches);
  return Index(indexing::tune(std::move(state), part, progress));
}

std::int64_t Index::add(const Batch& items) { return add(std::vector<Batch>{items}); }

std::int64_t Index::add(const std::vector<Batch>& items) {
  const DefaultFloatEnvironment environment;
  const std::vector<Batch> batches = filled(items);
  if (batches.empty()) return next_id();
  State state = *state_;
  const PartPointer added = new_part(state, batches);
  std::vector<Shelf>& shelves = state.shelves;
  std::int64_t entries = added->entries();
  for (const Shelf& shelf : shelves) entries += std::min(shelf.part->entries(), shelf.size());
  // How far its distances may be trusted has to be measured when the first items without a bound arrive.
  const bool loses_bound = state.stores_items() && state.is_bounded() && !added->is_bounded();
  if (entries >= 2 * state.tuning.entries || loses_bound || shelves.empty()) {
    const PartPointer whole = merged(state, 0, shelves.size(), added);
    state = indexing::tune(std::move(state), whole, [](std::string_view, double) {});
  } else {
    // Each part is several times the next, so there are few, and an item is seldom merged again.
    std::size_t first = shelves.size();
    for (std::int64_t size = added->members(); first > 0 && shelves[first - 1].size() < 4 * size;) {
      size += shelves[--first].size();
    }
    Shelf last = state.shelve(merged(state, first, shelves.size(), added));
    shelves.resize(first);
    shelves.push_back(std::move(last));
  }
  *this = Index(std::move(state));
  return added->first_id();
}

void Index::remove(const std::vector<std::int64_t>& ids) {
  const DefaultFloatEnvironment environment;
  State state = *state_;
  const indexing::Column<std::uint64_t>& before = state.removed.words();
  std::vector<std::uint64_t> words(before.all(), before.all() + before.size());
  words.resize(state.next_id / 64 + 1);
  for (const std::int64_t id : ids) {
    ++state.shelves[state.shelf_of(id)].stale;
    const std::uint64_t bit = std::uint64_t{1} << id % 64;
    if ((words[id / 64] & bit) != 0) throw UsageError(fmt::format("the id {} is given twice", id));
    words[id / 64] |= bit;
  }
  state.removed = indexing::IdSet(indexing::Column<std::uint64_t>(indexing::Bytes(std::move(words))));
  std::erase_if(state.shelves, [](const Shelf& shelf) { return shelf.size() <= 0; });
  for (std::size_t i = 0; i < state.shelves.size(); ++i) {
    // Removed items take up candidates, so a part is made again before they cost much recall.
    if (state.shelves[i].stale * 8 <= state.shelves[i].part->members()) continue;
    state.shelves[i] = state.shelve(merged(state, i, i + 1, nullptr));
  }
  *this = Index(std::move(state));
}

void Index::attach(const std::string& name, std::string_view bytes) {
  const auto is_printable = [](char c) { return c >= ' ' && c <= '~'; };
  if (name.empty() || name.size() > 64 || !std::all_of(name.begin(), name.end(), is_printable)) {
    throw UsageError(fmt::format("an attachment's name has 1 to 64 printable ASCII characters, unlike {}",
                                 core::quoted(name)));
  }
  State state = *state_;
  state.attachments.erase(name);
  if (!bytes.empty())
    state.attachments[name] = indexing::Bytes(std::vector<char>(bytes.begin(), bytes.end()));
  *this = Index(std::move(state));
}

std::string_view Index::attachment(const std::string& name) const {
  const auto found = state_->attachments.find(name);
  if (found == state_->attachments.end()) return {};
  const indexing::Column<char> bytes(found->second);
  return {bytes.all(), static_cast<std::size_t>(bytes.size())};
}

const Spec& Index::spec() const noexcept { return state_->spec(); }
const Device& Index::device() const noexcept { return state_->workers.device; }
std::int64_t Index::size() const noexcept { return state_->size(); }
std::int64_t Index::next_id() const noexcept { return state_->next_id; }
bool Index::contains(std::int64_t id) const { return state_->contains(id); }
bool Index::keeps_items() const noexcept {
  return state_->request.options.keep_items || state_->geometry->kind() == indexing::Geometry::Kind::bits;
}

IndexInfo Index::info() const {
  const State& state = *state_;
  IndexInfo info;
  info.method = state.layout.method;
  info.items = size();
  info.parts = std::ssize(state.shelves);
  info.dim = state.geometry->length();
  if (info.method == Method::forest || info.method == Method::tables) {
    info.key_size = state.spec().key_size;
    info.tables = state.layout.tables();
  }
  if (info.method != Method::scan) {
    (info.method == Method::tables ? info.probes : info.candidates) = state.tuning.effort;
  }
  info.components = state.layout.components;
  info.target_recall = state.request.options.recall;
  info.k = state.request.options.k;
  info.is_exact = info.target_recall == 1 || (info.method == Method::scan && state.is_bounded());
  info.measured_recall = state.tuning.recall;
  info.sampled_queries = state.tuning.queries;
  info.work = state.tuning.work;
  info.ranked = state.tuning.ranked;
  info.method_bytes = state.removed.words().bytes().size;
  std::int64_t keys = 0;
  for (const Shelf& shelf : state.shelves) {
    const Part& part = *shelf.part;
    for (std::int64_t entry = 0; entry < part.entries(); ++entry) {
      part.for_each_id(entry, state.removed, [&](std::int64_t) {
        ++info.distinct_items;
        return false;
      });
    }
    shelf.lookup->count_buckets(info, keys);
    const std::int64_t point_bytes = part.entries() * part.dim() * size_of(Type::float32);
    info.embedding_bytes += point_bytes;
    info.method_bytes += shelf.method_record->bytes() + part.record().bytes() - point_bytes;
    for (const indexing::ItemBlock& block : part.blocks()) {
      info.item_bytes += part.points_are_items() ? 0 : block.record().bytes();
    }
  }
  if (info.buckets > 0) info.mean_bucket = static_cast<double>(keys) / static_cast<double>(info.buckets);
  for (const auto& [name, bytes] : state.attachments) info.attachment_bytes += bytes.size;
  return info;
}

}  // namespace flsh
