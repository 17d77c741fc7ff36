// The member functions of Index that turn it into records and back. docs/index-format.md lists the records.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/float_environment.hpp"
#include "index/state.hpp"
#include "index/storage/container.hpp"
#include "index/upkeep/survey.hpp"

namespace flsh {
namespace {

using namespace indexing;

template <class T>
Column<T> whole_array(const Record& record, const std::string& name) {
  const auto found = record.arrays.find(name);
  if (found == record.arrays.end()) throw BadRecord("the array '" + name + "' is absent");
  return Column<T>(found->second);
}

std::string text_of(const Record& record, const std::string& name) {
  const Column<char> text = whole_array<char>(record, name);
  return {text.all(), text.all() + text.size()};
}

double real_of(const Record& record, const std::string& name, double least) {
  const double value = record.column<double>(name, 1)[0];
  if (!(value >= least)) throw BadRecord("the number '" + name + "' is out of range");
  return value;
}

const Record& record_of(const Records& records, std::string_view title) {
  const auto found = records.find(std::string(title));
  if (found == records.end()) throw BadRecord(fmt::format("the record '{}' is absent", title));
  return found->second;
}

/// The arrays `spec` and `method`, and the design's other settings.
Record record_of_design(const Design& design) {
  Record record = {{{"components", 0}},
                   {{"spec", Bytes(to_json(design.spec))}, {"method", Bytes(method_name(design.method))}}};
  design.save(record);
  return record;
}

DesignPointer design_of(const Record& record, const Spec& spec, const State& state) {
  return method_of(parse_method(text_of(record, "method"))).load(state, spec, record);
}

bool are_equal(const Design& a, const Design& b) {
  const Record first = record_of_design(a);
  const Record second = record_of_design(b);
  return a.method == b.method && first.numbers == second.numbers &&
         text_of(first, "spec") == text_of(second, "spec");
}

Record record_of_history(const History& history) {
  return {{{"added", history.added},
           {"unmeasured", history.unmeasured},
           {"unmeasured_added", history.unmeasured_added},
           {"suspects", history.suspects},
           {"alarms", history.alarms},
           {"is_unaudited", history.is_unaudited}},
          {{"cohort_starts", Bytes(std::vector(history.cohort_starts))},
           {"least_recall", Bytes(std::vector{history.least_recall})},
           {"tuned_work", Bytes(std::vector{history.tuned_work})},
           {"shortfall", Bytes(std::vector{history.shortfall})}}};
}

History history_of(const Record& record, std::int64_t next_id) {
  // Each alarm waits for twice the changes of the last, so there cannot be more.
  constexpr std::int64_t kMostAlarms = 32;
  const Column<std::int64_t> starts = whole_array<std::int64_t>(record, "cohort_starts");
  History history = {.added = record.number("added", 0, next_id),
                     .unmeasured = record.number("unmeasured", 0, 2 * next_id),
                     .unmeasured_added = record.number("unmeasured_added", 0, next_id),
                     .cohort_starts = {starts.all(), starts.all() + starts.size()},
                     .least_recall = real_of(record, "least_recall", 0),
                     .tuned_work = real_of(record, "tuned_work", 0),
                     .shortfall = real_of(record, "shortfall", 0),
                     .suspects = record.number("suspects", 0, next_id),
                     .alarms = record.number("alarms", 0, kMostAlarms),
                     .is_unaudited = record.number("is_unaudited", 0, 1) != 0};
  const auto is_id = [&](std::int64_t id) { return id >= 0 && id <= next_id; };
  if (history.cohort_starts.size() > kMostCohorts || !std::ranges::all_of(history.cohort_starts, is_id))
    throw BadRecord("its cohorts are out of range");
  return history;
}

/// A file without a history is either as it was tuned, or was changed by a release that kept none. That
/// release did not measure again, and gave a segment candidates in proportion to its entries.
void infer_history(State& state) {
  if (state.segments.empty()) return;
  const std::int64_t tuned = state.tuning.entries;
  const IndexedSegment& first = state.segments.front();
  const std::int64_t later = state.size() - first.size();
  const std::int64_t changes = std::abs(first.segment->entries() - tuned) + first.stale + later;
  if (changes == 0) return;
  const std::int64_t added =
      std::min(later + std::max<std::int64_t>(first.segment->entries() - tuned, 0), state.next_id);
  state.history = {.added = added,
                   .unmeasured = std::min(changes, 2 * state.next_id),
                   .unmeasured_added = added,
                   .is_unaudited = true};
  const Method method = state.design->method;
  if ((method != Method::forest && method != Method::hamming) || state.request.options.candidates > 0) return;
  for (IndexedSegment& indexed : state.segments) {
    indexed.effort =
        std::clamp(indexed.effort * indexed.segment->entries() / tuned, indexed.effort, limits::index_ids);
  }
}

/// Version 2 is written only where version 1 would be misread, so that earlier releases open the rest.
std::int64_t least_version(const Records& records) {
  const auto is_new = [](const auto& titled) {
    return titled.first.ends_with("/tuning") ||
           (titled.first == "tuning" && titled.second.arrays.contains("far_distance"));
  };
  return std::ranges::any_of(records, is_new) ? 2 : 1;
}

Records records_of(const State& state) {
  const IndexOptions& asked = state.request.options;
  Records records;
  Record& index = records["index"] = record_of_design(*state.design);
  index.numbers.insert({{"dim", state.geometry->extent()},
                        {"axes", state.axes},
                        {"next_id", state.next_id},
                        {"parts", std::ssize(state.segments)}});
  index.arrays["removed"] = state.removed.words.bytes();
  records["request"] = {{{"k", asked.k},
                         {"keep_items", asked.keep_items},
                         {"bits", state.request.bits},
                         {"clusters", state.request.clusters},
                         {"has_centroids", state.request.has_centroids}},
                        {{"method", Bytes(method_name(asked.method))},
                         {"recall", Bytes(std::vector{asked.recall})},
                         {"width", Bytes(std::vector{state.request.width})}}};
  for (const Setting& setting : kSettings)
    records["request"].numbers[setting.name_in_file] = asked.*setting.member;
  const Tuning& tuning = state.tuning;
  const std::int64_t effort = state.segments.empty() ? 1 : state.largest()->effort;
  records["tuning"] = {{{"effort", effort},
                        {"queries", tuning.queries},
                        {"entries", tuning.entries},
                        {"ranked", std::llround(tuning.ranked)}},
                       {{"stretch", Bytes(std::vector{tuning.stretch})},
                        {"recall", Bytes(std::vector{tuning.recall})},
                        {"work", Bytes(std::vector{tuning.work})}}};
  if (!std::isinf(tuning.far_distance))
    records["tuning"].arrays["far_distance"] = Bytes(std::vector{tuning.far_distance});
  // A part or an entry more or less than tuning saw would be taken for the work of an earlier release.
  const bool is_as_tuned = state.segments.size() == 1 && state.only_segment().entries() == tuning.entries;
  if (state.history != History() || !is_as_tuned) records["history"] = record_of_history(state.history);
  records["attachments"].arrays = state.attachments;
  for (std::size_t i = 0; i < state.segments.size(); ++i) {
    const IndexedSegment& indexed = state.segments[i];
    const std::int64_t blocks =
        indexed.segment->points_are_items() ? 0 : std::ssize(indexed.segment->blocks());
    Record& segment = records[fmt::format("part/{}", i)] = indexed.segment->record();
    segment.numbers["stale"] = indexed.stale;
    segment.numbers["blocks"] = blocks;
    records[fmt::format("part/{}/method", i)] = *indexed.method_record;
    const bool has_own_design = indexed.design != state.design && !are_equal(*indexed.design, *state.design);
    if (has_own_design || indexed.effort != effort) {
      Record& own = records[fmt::format("part/{}/tuning", i)];
      if (has_own_design) own = record_of_design(*indexed.design);
      own.numbers["effort"] = indexed.effort;
    }
    for (std::int64_t b = 0; b < blocks; ++b) {
      records[fmt::format("part/{}/items/{}", i, b)] = indexed.segment->blocks()[b].record();
    }
  }
  return records;
}

/// An index with no segments and no design, whose request has passed the same checks as a new one.
State empty_state(const Record& index, const Record& record, const Spec& spec, const Device& device) {
  IndexRequest stored;
  stored.width = real_of(record, "width", 0);
  stored.bits = record.number("bits", 64, kMostHammingBits);
  stored.clusters = record.number_or_zero("clusters", INT64_MAX);
  stored.has_centroids = record.number_or_zero("has_centroids", 1) != 0;
  const Spec asked = resolve(untuned(spec, stored));
  IndexOptions& options = stored.options;
  options.method = parse_method(text_of(record, "method"));
  options.recall = real_of(record, "recall", 0);
  options.k = record.number("k", 0, INT64_MAX);
  options.keep_items = record.number("keep_items", 0, 1) != 0;
  for (const Setting& setting : kSettings)
    options.*setting.member = record.number(setting.name_in_file, 0, INT64_MAX);
  IndexRequest request = make_request(asked, options);
  request.bits = stored.bits;
  return {request, Hasher(asked, device), index.number("dim", 1, limits::coordinates)};
}

IndexedSegment segment_of(const Records& records, std::int64_t number, const State& state) {
  const Record& record = record_of(records, fmt::format("part/{}", number));
  std::vector<ItemBlock> blocks;
  for (std::int64_t b = 0; b < record.number("blocks", 0, INT64_MAX); ++b) {
    state.check(blocks.emplace_back(record_of(records, fmt::format("part/{}/items/{}", number, b))).batch());
  }
  const auto segment = std::make_shared<const Segment>(record, std::move(blocks), state.geometry->dim());
  const std::int64_t least_id = state.segments.empty() ? 0 : state.segments.back().segment->end_id();
  if (segment->first_id() < least_id || segment->end_id() > state.next_id ||
      segment->blocks().empty() == state.stores_items()) {
    throw BadRecord("a part does not suit the others");
  }
  const auto own = records.find(fmt::format("part/{}/tuning", number));
  const Record& tuning = own != records.end() ? own->second : record_of(records, "tuning");
  DesignPointer design = state.design;
  if (tuning.arrays.contains("spec")) {
    const Spec spec = spec_from_json(text_of(tuning, "spec"));
    require_same(untuned(spec, state.request), untuned(state.spec(), state.request));
    design = design_of(tuning, spec, state);
  }
  IndexedSegment indexed =
      open_segment(segment, design, record_of(records, fmt::format("part/{}/method", number)));
  indexed.effort = tuning.number("effort", 1, limits::index_ids);
  indexed.stale = record.number("stale", 0, segment->members() - 1);
  return indexed;
}

State state_of(const Records& records, const Device& device) {
  const Record& index = record_of(records, "index");
  const Spec spec = spec_from_json(text_of(index, "spec"));
  State state = empty_state(index, record_of(records, "request"), spec, device);
  state.design = design_of(index, spec, state);
  const Record& tuning = record_of(records, "tuning");
  state.tuning = {.stretch = real_of(tuning, "stretch", 1),
                  .queries = tuning.number("queries", 0, limits::index_ids),
                  .recall = real_of(tuning, "recall", 0),
                  .work = real_of(tuning, "work", 0),
                  .ranked = static_cast<double>(tuning.number_or_zero("ranked", INT64_MAX)),
                  .entries = tuning.number("entries", 1, limits::index_ids)};
  if (tuning.arrays.contains("far_distance"))
    state.tuning.far_distance = real_of(tuning, "far_distance", -HUGE_VAL);
  state.next_id = index.number("next_id", 1, limits::index_ids);
  state.axes = index.number("axes", 0, limits::axes);
  state.removed.words = whole_array<std::uint64_t>(index, "removed");
  state.attachments = record_of(records, "attachments").arrays;
  for (std::int64_t i = 0; i < index.number("parts", 0, INT64_MAX); ++i) {
    state.segments.push_back(segment_of(records, i, state));
  }
  if (records.contains("history")) {
    state.history = history_of(records.at("history"), state.next_id);
  } else {
    infer_history(state);
  }
  return state;
}

State read_state(const std::string& name, const Bytes& bytes, const Device& device) {
  const DefaultFloatEnvironment environment;
  Records records;
  const auto file = read_container(name, bytes, records);
  // If the checksums hold but the records make no sense, a later release has probably added to the format.
  const auto refusal = [&](const Error& error) {
    return DataError(fmt::format("{} is not an index that this flsh can read: {}", name, error.what()));
  };
  try {
    State state = state_of(records, device);
    state.file = file;
    return state;
  } catch (const UsageError& error) {
    throw refusal(error);
  } catch (const DataError& error) {
    if (std::string_view(error.what()).starts_with(name + " is damaged")) throw;
    throw refusal(error);
  }
}

}  // namespace

Index Index::load(const std::string& path, const Device& device) {
  return Index({read_state(path, map_file(path), device)});
}

Index Index::load_copy(const std::string& path, const Device& device) {
  return Index({read_state(path, read_file(path), device)});
}

Index Index::from_bytes(std::string_view bytes, const Device& device) {
  // An Array is aligned for any of the arrays in the file.
  Array copy(Type::uint8, std::ssize(bytes), 1);
  std::copy(bytes.begin(), bytes.end(), elements_of<char>(copy));
  return Index({read_state("the index", Bytes(std::move(copy)), device)});
}

void Index::write(const std::function<void(std::string_view)>& sink) const {
  const Records records = records_of(*state_);
  write_container(records, least_version(records), sink);
}

void Index::save(const std::string& path) const {
  replace_file(path, [this](const ByteSink& sink) { write(sink); });
}

void Index::verify() const {
  if (state_->file) state_->file->require_all();
}

}  // namespace flsh
