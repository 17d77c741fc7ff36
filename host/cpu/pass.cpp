#include "cpu/pass.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <cstring>
#include <mutex>

#include "base/arithmetic.hpp"
#include "base/thread_pool.hpp"

namespace flsh::cpu {
namespace {

// Ragged rows are grouped by length within a tile, and a larger one gives them closer neighbours.
constexpr std::int64_t kRaggedTileRows = 16 * kTileRows;
constexpr std::int64_t kMostFloatsInTile = std::int64_t{1} << 20;
// Waking a thread takes tens of microseconds.
constexpr double kLeastCyclesForThread = 200'000;

/// Where these rows' values lie, if they lie together. Only a hint, so odd layouts give nothing.
std::span<const std::byte> bytes_of_values(const core::BatchView& items, std::int64_t first,
                                           std::int64_t count) {
  const ArrayView& values = items.values;
  if (count <= 0 || items.is_ragged() || values.row_stride != values.columns || values.column_stride != 1)
    return {};
  return {static_cast<const std::byte*>(values.slice(first, count).data),
          static_cast<std::size_t>(count * values.columns * size_of(values.type))};
}

double cycles_for_item(Form form, double values, double dim, double hashes) {
  if (form == Form::sets) return (values + 4) * (hashes + 16) / 8;
  if (form == Form::bits) return 32 + hashes / 4;
  // Models, knots and slices work out each coordinate with dozens of scalar steps.
  const bool is_scalar = form != Form::vectors && form != Form::samples && form != Form::grid_values;
  return (is_scalar ? 30 * dim : 0) + 2 * values + dim * (hashes + 32) / 24;
}

struct Faults {
  std::int64_t count = 0;
  core::FirstBadRow first;
};

class TileWorker {
 public:
  TileWorker(const core::Job& job, const Stages& stages)
      : job_(job),
        items_(job.batch),
        out_{static_cast<std::byte*>(job.out.data), job.out.row_stride * size_of(job.out.type)},
        row_bytes_(job.out.columns * size_of(job.out.type)),
        embedder_(stages.embedding ? stages.embedding->worker() : nullptr),
        encoder_(stages.family ? stages.family->worker() : nullptr),
        item_encoder_(stages.direct ? stages.direct->worker() : nullptr) {}

  /// `next` is the first row of this thread's next tile.
  void work(std::int64_t first, std::int64_t count, std::int64_t next) {
    if (item_encoder_) {
      encode_items(first, count);
    } else {
      embed_and_write(first, count, next);
    }
    report(first, count);
  }

  const Faults& faults() const { return faults_; }

 private:
  void encode_items(std::int64_t first, std::int64_t count) {
    for (std::int64_t row = 0; row < count; ++row) {
      const core::Item item = items_[first + row];
      status_[row] = item.status;
      if (item.status == RowStatus::ok) item_encoder_->encode(item, out_.row<std::byte>(first + row));
    }
  }

  void embed_and_write(std::int64_t first, std::int64_t count, std::int64_t next) {
    const Tile tile = embedder_->embed(items_, first, count, status_.data());
    for (std::int64_t row = 0; row < count; row += kTileRows) {
      const Tile part{tile.data + row * tile.stride, tile.stride, std::min(kTileRows, count - row)};
      write(part, first + row, row + kTileRows < count ? first + row + kTileRows : next);
    }
  }

  void write(const Tile& part, std::int64_t first, std::int64_t next) {
    if (encoder_) return encoder_->encode(part, out_.from(first), upcoming(next, part.rows));
    for (std::int64_t row = 0; row < part.rows; ++row) {
      std::memcpy(out_.row<float>(first + row), part.data + row * part.stride, row_bytes_);
    }
  }

  Upcoming upcoming(std::int64_t first, std::int64_t rows) const {
    const std::int64_t count = std::min(rows, items_.count - first);
    if (count <= 0) return {};
    const auto output_bytes = static_cast<std::size_t>(out_.stride == row_bytes_ ? count * row_bytes_ : 0);
    return {bytes_of_values(items_, first, count), {out_.row<std::byte>(first), output_bytes}};
  }

  void report(std::int64_t first, std::int64_t count) {
    if (job_.status.rows != nullptr) std::copy_n(status_.data(), count, job_.status.rows + first);
    for (std::int64_t row = 0; row < count; ++row) {
      if (status_[row] == RowStatus::ok) continue;
      std::memset(out_.row<std::byte>(first + row), 0, row_bytes_);
      ++faults_.count;
      faults_.first.keep_earlier({first + row, status_[row]});
    }
  }

  const core::Job& job_;
  core::BatchView items_;
  OutputRows out_;
  std::int64_t row_bytes_;
  std::unique_ptr<Embedder> embedder_;
  std::unique_ptr<Encoder> encoder_;
  std::unique_ptr<ItemEncoder> item_encoder_;
  std::array<RowStatus, kRaggedTileRows> status_;
  Faults faults_;
};

/// How many threads a job can keep busy, by an estimate of its cycles.
int threads_for(const core::Job& job, std::int64_t hashes, int max_threads) {
  const core::BatchView items(job.batch);
  if (items.count == 0) return 1;
  double values = static_cast<double>(items.values.rows) * static_cast<double>(items.values.columns);
  if (items.is_ragged()) {
    const auto span = static_cast<double>(core::offset_at(items.offsets, items.count)) -
                      static_cast<double>(core::offset_at(items.offsets, 0));
    values = std::clamp(span * static_cast<double>(items.values.columns), 0.0, values);
  }
  const double cycles = cycles_for_item(items.form, values / static_cast<double>(items.count),
                                        static_cast<double>(job.dim), static_cast<double>(hashes));
  const double useful_threads = cycles * static_cast<double>(items.count) / kLeastCyclesForThread;
  return static_cast<int>(std::clamp<double>(useful_threads, 1, max_threads));
}

std::int64_t rows_in_tile(const core::Job& job, int threads) {
  // A few heavy items still need a few tiles for each thread.
  constexpr std::int64_t kLeastTilesForThread = 4;
  const std::int64_t share = divide_up(job.batch.size(), threads == 1 ? 1 : kLeastTilesForThread * threads);
  return std::clamp<std::int64_t>(std::min(share, kMostFloatsInTile / job.dim), 1,
                                  job.batch.is_ragged() ? kRaggedTileRows : kTileRows);
}

}  // namespace

core::FirstBadRow run_pass(const core::Job& job, const Stages& stages, std::int64_t hashes, int max_threads) {
  const int threads = threads_for(job, hashes, max_threads);
  const std::int64_t tile_rows = rows_in_tile(job, threads);
  const std::int64_t rows = job.batch.size();
  std::atomic<std::int64_t> next_row = 0;
  const auto claim = [&] { return next_row.fetch_add(tile_rows, std::memory_order_relaxed); };
  std::mutex faults_mutex;
  Faults faults;
  run_together(threads, [&] {
    TileWorker worker(job, stages);
    for (std::int64_t first = claim(); first < rows;) {
      // Claiming a tile ahead lets its memory be fetched meanwhile, but near the end it would starve others.
      const bool looks_ahead = rows - first > 64 * tile_rows;
      const std::int64_t next = looks_ahead ? claim() : rows;
      worker.work(first, std::min(tile_rows, rows - first), next);
      first = looks_ahead ? next : claim();
    }
    const std::lock_guard lock(faults_mutex);
    faults.count += worker.faults().count;
    faults.first.keep_earlier(worker.faults().first);
  });
  if (job.status.bad_rows != nullptr) *job.status.bad_rows = faults.count;
  return faults.first;
}

}  // namespace flsh::cpu
