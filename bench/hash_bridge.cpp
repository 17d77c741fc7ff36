// Times Hasher::hash() from inside C++, on the arrays of bindings.py. An exception ends the process.

#include <chrono>

#include "flsh/flsh.hpp"

extern "C" {

FLSH_API flsh::Hasher* bridge_plan(const char* spec, int threads) {
  return new flsh::Hasher(flsh::spec_from_json(spec), flsh::Device::cpu(threads));
}

/// Returns the seconds of one call. The rows are samples or vectors, and `offsets` may be null.
FLSH_API double bridge_hash(const flsh::Hasher* hasher, const float* values, const std::int32_t* offsets,
                            std::int64_t rows, std::int64_t columns, void* codes, std::int64_t calls) {
  const flsh::ArrayView matrix(values, rows, columns);
  flsh::Batch batch = flsh::Vectors(matrix);
  if (hasher->spec().metric.kind() == flsh::Metric::Kind::wasserstein) batch = flsh::Samples(matrix);
  if (offsets != nullptr) batch = flsh::Samples({values, offsets[rows]}, {offsets, rows + 1});
  flsh::MutableArrayView out(static_cast<std::uint8_t*>(codes), rows, hasher->code_layout().columns);
  out.type = hasher->code_layout().type;

  const auto start = std::chrono::steady_clock::now();
  for (std::int64_t call = 0; call < calls; ++call) hasher->hash(batch, out);
  const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
  return taken.count() / static_cast<double>(calls);
}

}  // extern "C"
