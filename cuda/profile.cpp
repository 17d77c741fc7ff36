#include <algorithm>
#include <array>
#include <vector>

#include "backend.hpp"
#include "blocking/slot.hpp"
#include "pipeline.hpp"
#include "stopwatch.hpp"

namespace flsh::cuda {
namespace {

detail::GpuProfile describe_gpu(const Gpu& gpu) {
  cudaDeviceProp properties{};
  FLSH_CHECK(cudaGetDeviceProperties(&properties, gpu.index));
  detail::GpuProfile profile;
  profile.name = properties.name;
  profile.capability = gpu.capability;
  profile.multiprocessors = properties.multiProcessorCount;
  profile.memory_bytes = static_cast<std::int64_t>(properties.totalGlobalMem);
  // The clock is in kHz, and memory transfers twice a cycle.
  profile.peak_bytes_per_second =
      2e3 * gpu.attribute(cudaDevAttrMemoryClockRate) * gpu.attribute(cudaDevAttrGlobalMemoryBusWidth) / 8;
  FLSH_CHECK(cudaDriverGetVersion(&profile.driver_version));
  FLSH_CHECK(cudaRuntimeGetVersion(&profile.runtime_version));
  profile.cublas_version = Blas::version();
  return profile;
}

/// The median seconds of each stage. The events between stages cost time, so the total is timed apart.
template <class Run>
std::array<double, 3> time_stages(Stopwatch& stopwatch, int repeats, Work work, const Run& run) {
  std::vector<Stage> laps;
  work.after_stage = [&](Stage stage) {
    laps.push_back(stage);
    stopwatch.mark();
  };
  std::array<std::vector<double>, 3> times;
  times.fill(std::vector<double>(repeats));
  for (int i = 0; i < repeats; ++i) {
    laps.clear();
    stopwatch.start();
    run(work);
    for (std::size_t lap = 0; lap < laps.size(); ++lap)
      times[static_cast<int>(laps[lap])][i] += stopwatch.seconds(lap);
  }
  return {median(times[0]), median(times[1]), median(times[2])};
}

}  // namespace

detail::GpuProfile profile(const Spec& spec, int device, const core::Job& job, int repeats) {
  const Gpu gpu(device);
  const DeviceScope scope(gpu);
  const OwnedStream stream = make_stream();
  const Plans plans(spec, gpu);
  const Stages stages = plans.stages(job.dim, true);
  const std::int64_t rows = job.batch.size();
  const ArrayView& values = job.batch.values();
  const Capacity capacity{rows, values.rows * values.columns, job.dim, core::BatchView(job.batch).is_paired(),
                          job.batch.is_ragged() ? values.rows : values.columns};
  const Pipeline pipeline(gpu, stages, capacity);
  const Owner<std::byte> scratch = allocate_device(pipeline.scratch_bytes());
  Blas blas;
  Slot slot;
  const Work work{slot.upload(core::BatchView(job.batch), stream.get()),
                  job.dim,
                  job.product,
                  slot.stage_results(job.out, nullptr).out,
                  {},
                  stream.get()};
  const auto run = [&](const Work& what) { pipeline.enqueue(what, scratch.get(), blas); };

  detail::GpuProfile result = describe_gpu(gpu);
  result.is_on_tensor_cores = stages.tensor != nullptr;
  Stopwatch stopwatch(gpu, stream.get());
  result.resident = stopwatch.median_seconds(repeats, [&] { run(work); });
  slot.download(stream.get());
  slot.close(stream.get());
  slot.finish();
  const auto [embed, project, encode] = time_stages(stopwatch, repeats, work, run);
  result.embed = embed;
  result.project = project;
  result.encode = encode;
  if (stages.source != stages.embedding || stages.direct) return result;

  // The bare GEMM takes the real embeddings, since a GPU's clock depends on the data that it multiplies.
  const DeviceArray<float> embeddings(rows * job.dim);
  const DeviceArray<float> sums(rows * stages.family->sums_stride());
  const MutableArrayView embeddings_view(embeddings.data(), rows, job.dim, Memory::device);
  run({work.items, job.dim, core::Product::embeddings, rows_of(embeddings_view), {}, stream.get()});
  const Owner<std::byte> blas_memory = allocate_device(Blas::workspace_bytes(gpu));
  blas.bind(stream.get(), blas_memory.get(), Blas::workspace_bytes(gpu));
  Stages by_cublas = stages;
  by_cublas.tensor = nullptr;
  const std::int64_t gemm_rows = Pipeline(gpu, by_cublas, capacity).tile_rows();
  const auto time_gemm = [&](std::int64_t tile_rows) {
    return stopwatch.median_seconds(repeats, [&] {
      const Matrix<const float> all{embeddings.data(), rows, job.dim, job.dim};
      for (std::int64_t first = 0; first < rows; first += tile_rows) {
        stages.family->project(all.slice(first, std::min(tile_rows, rows - first)), sums.data(), blas);
      }
    });
  };
  result.bare_gemm = std::min(time_gemm(gemm_rows), time_gemm(rows));
  return result;
}

}  // namespace flsh::cuda
