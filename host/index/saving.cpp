// The methods of Index that turn it into records and back. docs/index-format.md lists the records.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/float_environment.hpp"
#include "flsh/fit.hpp"
#include "flsh/limits.hpp"
#include "index/request.hpp"
#include "index/state.hpp"
#include "index/storage/container.hpp"

namespace flsh {
namespace indexing {
namespace {

Bytes bytes_of_text(std::string_view text) { return Bytes(std::vector<char>(text.begin(), text.end())); }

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

Bytes bytes_of_real(double value) { return Bytes(std::vector{value}); }

const Record& record_of(const Records& records, std::string_view title) {
  const auto found = records.find(std::string(title));
  if (found == records.end()) throw BadRecord(fmt::format("the record '{}' is absent", title));
  return found->second;
}

Records records_of(const Index::State& state) {
  const IndexOptions& asked = state.request.options;
  Records records;
  records["index"] = {{{"dim", state.geometry->extent()},
                       {"axes", state.axes},
                       {"next_id", state.next_id},
                       {"parts", std::ssize(state.shelves)},
                       {"components", state.layout.components}},
                      {{"spec", bytes_of_text(to_json(state.spec()))},
                       {"method", bytes_of_text(method_name(state.layout.method))},
                       {"removed", state.removed.words().bytes()}}};
  records["request"] = {{{"k", asked.k},
                         {"keep_items", asked.keep_items},
                         {"key_size", asked.key_size},
                         {"tables", asked.tables},
                         {"probes", asked.probes},
                         {"candidates", asked.candidates},
                         {"bits", state.request.bits},
                         {"clusters", state.request.clusters},
                         {"has_centroids", state.request.has_centroids}},
                        {{"method", bytes_of_text(method_name(asked.method))},
                         {"recall", bytes_of_real(asked.recall)},
                         {"width", bytes_of_real(state.request.width)}}};
  const Tuning& tuning = state.tuning;
  records["tuning"] = {{{"effort", tuning.effort},
                        {"queries", tuning.queries},
                        {"entries", tuning.entries},
                        {"ranked", std::llround(tuning.ranked)}},
                       {{"stretch", bytes_of_real(tuning.stretch)},
                        {"recall", bytes_of_real(tuning.recall)},
                        {"work", bytes_of_real(tuning.work)}}};
  records["attachments"].arrays = state.attachments;
  for (std::size_t i = 0; i < state.shelves.size(); ++i) {
    const Shelf& shelf = state.shelves[i];
    const std::int64_t blocks = shelf.part->points_are_items() ? 0 : std::ssize(shelf.part->blocks());
    Record& part = records[fmt::format("part/{}", i)] = shelf.part->record();
    part.numbers["stale"] = shelf.stale;
    part.numbers["blocks"] = blocks;
    records[fmt::format("part/{}/method", i)] = *shelf.method_record;
    for (std::int64_t b = 0; b < blocks; ++b) {
      records[fmt::format("part/{}/items/{}", i, b)] = shelf.part->blocks()[b].record();
    }
  }
  return records;
}

Spec spec_as_asked(const Spec& spec, const Record& record) {
  Request request;
  request.width = real_of(record, "width", 0);
  request.bits = record.number("bits", 64, 64 * core::kMostCodeWords);
  request.clusters = record.number_or_zero("clusters", INT64_MAX);
  request.has_centroids = record.number_or_zero("has_centroids", 1) != 0;
  return resolve(untuned(spec, request));
}

Request request_of(const Record& record, const Spec& asked) {
  IndexOptions options;
  options.method = parse_method(text_of(record, "method"));
  options.recall = real_of(record, "recall", 0);
  options.k = record.number("k", 0, INT64_MAX);
  options.keep_items = record.number("keep_items", 0, 1) != 0;
  options.key_size = record.number("key_size", 0, INT64_MAX);
  options.tables = record.number("tables", 0, INT64_MAX);
  options.probes = record.number("probes", 0, INT64_MAX);
  options.candidates = record.number("candidates", 0, INT64_MAX);
  Request request = make_request(asked, options);
  request.bits = record.number("bits", 64, 64 * core::kMostCodeWords);
  return request;
}

void check_codes(Method method, const Spec& spec) {
  if (method == Method::scan) return;
  const bool fits = method == Method::hamming
                        ? spec.hashes % 64 == 0 && spec.hashes <= 64 * core::kMostCodeWords
                        : spec.key_size >= 1 && spec.key_size <= 64;
  if (!fits || (needs_fit(spec) && &family_of(spec) != &kAsymmetric))
    throw BadRecord("its spec does not suit its method");
}

Shelf shelf_of(const Records& records, std::int64_t number, const Index::State& state) {
  const Record& record = record_of(records, fmt::format("part/{}", number));
  std::vector<ItemBlock> blocks;
  for (std::int64_t b = 0; b < record.number("blocks", 0, INT64_MAX); ++b) {
    state.check(blocks.emplace_back(record_of(records, fmt::format("part/{}/items/{}", number, b))).batch());
  }
  const auto part = std::make_shared<const Part>(record, std::move(blocks), state.geometry->dim());
  const std::int64_t least_id = state.shelves.empty() ? 0 : state.shelves.back().part->end_id();
  if (part->first_id() < least_id || part->end_id() > state.next_id ||
      part->blocks().empty() == state.stores_items()) {
    throw BadRecord("a part does not suit the others");
  }
  Shelf shelf = state.shelve(part, record_of(records, fmt::format("part/{}/method", number)));
  shelf.stale = record.number("stale", 0, part->members() - 1);
  return shelf;
}

Index::State state_of(const Records& records, const Device& device) {
  const Record& index = record_of(records, "index");
  const Spec spec = spec_from_json(text_of(index, "spec"));
  const Spec asked = spec_as_asked(spec, record_of(records, "request"));
  Index::State state =
      Index::State::empty(request_of(record_of(records, "request"), asked), Hasher(asked, device),
                          index.number("dim", 1, limits::coordinates));
  const Method method = parse_method(text_of(index, "method"));
  check_codes(method, spec);
  state.layout = make_layout(method, spec, index.number("components", 0, kMostComponents), *state.geometry,
                             state.workers.device);
  const Record& tuning = record_of(records, "tuning");
  state.tuning = {.effort = tuning.number("effort", 1, limits::index_ids),
                  .stretch = real_of(tuning, "stretch", 1),
                  .recall = real_of(tuning, "recall", 0),
                  .queries = tuning.number("queries", 0, limits::index_ids),
                  .work = real_of(tuning, "work", 0),
                  .ranked = static_cast<double>(tuning.number_or_zero("ranked", INT64_MAX)),
                  .entries = tuning.number("entries", 1, limits::index_ids)};
  state.next_id = index.number("next_id", 1, limits::index_ids);
  state.axes = index.number("axes", 0, limits::axes);
  state.removed = IdSet(whole_array<std::uint64_t>(index, "removed"));
  state.attachments = record_of(records, "attachments").arrays;
  for (std::int64_t i = 0; i < index.number("parts", 0, INT64_MAX); ++i) {
    state.shelves.push_back(shelf_of(records, i, state));
  }
  return state;
}

Index::State read_state(const std::string& name, const FileBytes& bytes, const Device& device) {
  const DefaultFloatEnvironment environment;
  const Container container = read_container(name, bytes);
  // The checksums hold, so the likeliest cause is a metric or a form that a later release added.
  const auto refusal = [&](const Error& error) {
    return DataError(fmt::format("{} is not an index that this flsh can read: {}", name, error.what()));
  };
  try {
    Index::State state = state_of(container.records, device);
    state.file = container.file;
    return state;
  } catch (const UsageError& error) {
    throw refusal(error);
  } catch (const DataError& error) {
    if (std::string_view(error.what()).starts_with(name + " is damaged")) throw;
    throw refusal(error);
  }
}

}  // namespace
}  // namespace indexing

Index Index::load(const std::string& path, const Device& device) {
  return Index(indexing::read_state(path, indexing::map_file(path), device));
}

Index Index::from_bytes(std::string_view bytes, const Device& device) {
  Array copy(Type::uint8, std::ssize(bytes), 1);
  std::copy(bytes.begin(), bytes.end(), indexing::elements_of<char>(copy));
  const indexing::Bytes kept(std::move(copy));
  return Index(indexing::read_state(
      "the index", {std::static_pointer_cast<const std::byte>(kept.data), kept.size}, device));
}

void Index::write(const std::function<void(std::string_view)>& sink) const {
  indexing::write_container(indexing::records_of(*state_), sink);
}

void Index::save(const std::string& path) const {
  indexing::replace_file(path, [this](const indexing::ByteSink& sink) { write(sink); });
}

void Index::verify() const {
  if (state_->file) state_->file->require_all();
}

}  // namespace flsh
