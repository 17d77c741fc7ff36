// flsh::Index as C functions on float32 matrices, so that search.py can time it in one process with Faiss.
// An exception ends the process with its message.

#include <fmt/core.h>

#include <algorithm>
#include <string>

#include "flsh/flsh.hpp"

namespace {

flsh::Batch batch_of(const flsh::Spec& spec, const float* values, std::int64_t rows, std::int64_t columns) {
  if (spec.metric.kind() == flsh::Metric::Kind::wasserstein) return flsh::Samples(values, rows, columns);
  return flsh::Vectors(values, rows, columns);
}

}  // namespace

extern "C" {

FLSH_API flsh::Index* bridge_build(const char* metric, const char* method, double recall, int threads,
                                   const float* values, std::int64_t rows, std::int64_t columns) {
  flsh::Spec spec;
  spec.metric = metric;
  flsh::IndexOptions options;
  options.method = flsh::parse_method(method);
  options.recall = recall;
  return new flsh::Index(
      flsh::Index::build(spec, batch_of(spec, values, rows, columns), options, flsh::Device::cpu(threads)));
}

FLSH_API flsh::Index* bridge_load(const char* path, int threads) {
  return new flsh::Index(flsh::Index::load(path, flsh::Device::cpu(threads)));
}

FLSH_API void bridge_save(const flsh::Index* index, const char* path) { index->save(path); }

FLSH_API void bridge_free(const flsh::Index* index) { delete index; }

/// `out` has a row of `dim` for each item.
FLSH_API void bridge_embed(const flsh::Index* index, const float* values, std::int64_t rows,
                           std::int64_t columns, float* out, std::int64_t dim) {
  flsh::Hasher(index->spec(), index->device())
      .embed(batch_of(index->spec(), values, rows, columns), {out, rows, dim});
}

/// `ids` has a row of `k` for each query.
FLSH_API void bridge_search(const flsh::Index* index, const float* values, std::int64_t rows,
                            std::int64_t columns, std::int64_t k, double effort, std::int64_t* ids) {
  const flsh::Neighbors found =
      index->search(batch_of(index->spec(), values, rows, columns), k, {.effort = effort});
  std::copy(found.ids.begin(), found.ids.end(), ids);
}

/// JSON, which lasts until the next call.
FLSH_API const char* bridge_describe(const flsh::Index* index) {
  static std::string text;
  const flsh::IndexInfo info = index->info();
  text = fmt::format(
      R"({{"method": "{}", "dim": {}, "K": {}, "L": {}, "width": {}, "effort": {}, "work": {}, "bytes": {}}})",
      flsh::method_name(info.method), info.dim, info.key_size, info.tables, index->spec().width,
      info.probes + info.candidates, info.work, info.item_bytes + info.embedding_bytes + info.method_bytes);
  return text.c_str();
}
}
