#include "cuda/support.hpp"

#include <algorithm>
#include <stdexcept>

#include "core/batch/from_view.hpp"

namespace flsh::test {
namespace {

Matrix blank_output(const Hasher& hasher, const Batch& batch, Product product) {
  const CodeLayout row = product == Product::codes ? hasher.code_layout()
                                                   : CodeLayout{Type::float32, hasher.embedding_dim(batch)};
  return {row.type, batch.size(), row.columns, 0xee};
}

void call(const Hasher& hasher, const Batch& batch, Product product, const MutableArrayView& out,
          const Status& status) {
  product == Product::codes ? hasher.hash(batch, out, status) : hasher.embed(batch, out, status);
}

std::vector<Product> products_of(const Batch& batch) {
  if (core::is_discrete(batch.form())) return {Product::codes};
  return {Product::embeddings, Product::codes};
}

Status status_in(const MutableArrayView& statuses, const MutableArrayView& bad_rows) {
  return {static_cast<RowStatus*>(statuses.data), static_cast<std::int64_t*>(bad_rows.data)};
}

}  // namespace

void require(cudaError_t result) {
  if (result != cudaSuccess) throw std::runtime_error(cudaGetErrorString(result));
}

void* Gpu::allocate(std::int64_t bytes) {
  void* memory = nullptr;
  require(cudaMalloc(&memory, bytes));
  owned_.emplace_back(memory, cudaFree);
  return memory;
}

void* Gpu::allocate_pinned(std::int64_t bytes) {
  void* memory = nullptr;
  require(cudaMallocHost(&memory, bytes));
  owned_.emplace_back(memory, cudaFreeHost);
  return memory;
}

cudaStream_t Gpu::stream() {
  cudaStream_t stream = nullptr;
  require(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking));
  owned_.emplace_back(stream, cudaStreamDestroy);
  return stream;
}

MutableArrayView Gpu::upload(const ArrayView& view) {
  MutableArrayView copy =
      MutableArrayView(static_cast<float*>(nullptr), view.rows, view.columns, Memory::device)
          .with_strides(view.row_stride, view.column_stride);
  copy.type = view.type;
  if (view.rows == 0 || view.columns == 0) return copy;
  const std::int64_t down = (view.rows - 1) * view.row_stride * size_of(view.type);
  const std::int64_t across = (view.columns - 1) * view.column_stride * size_of(view.type);
  const std::int64_t before = -std::min<std::int64_t>(down, 0) - std::min<std::int64_t>(across, 0);
  const std::int64_t bytes = std::abs(down) + std::abs(across) + size_of(view.type);
  auto* memory = static_cast<std::byte*>(allocate(bytes));
  require(
      cudaMemcpy(memory, static_cast<const std::byte*>(view.data) - before, bytes, cudaMemcpyHostToDevice));
  require(cudaStreamSynchronize(nullptr));
  copy.data = memory + before;
  return copy;
}

Batch Gpu::upload(const Batch& batch) {
  core::BatchView items(batch);
  items.offsets = upload(items.offsets);
  for (ArrayView* array : items.arrays()) *array = upload(*array);
  return core::to_batch(items);
}

Matrix download(const ArrayView& view) {
  Matrix matrix(view.type, view.rows, view.columns);
  const std::int64_t width = view.columns * size_of(view.type);
  if (matrix.bytes.empty()) return matrix;
  require(cudaMemcpy2D(matrix.bytes.data(), width, view.data, view.row_stride * size_of(view.type), width,
                       view.rows, cudaMemcpyDeviceToHost));
  return matrix;
}

Outcome::Outcome(const Hasher& hasher, const Batch& batch, Product product)
    : out(blank_output(hasher, batch, product)), statuses(Type::uint8, batch.size(), 1, 0xee) {}

DeviceOutcome::DeviceOutcome(Gpu& gpu, Outcome before)
    : blank(std::move(before)),
      out(gpu.upload(blank.out.view())),
      statuses(gpu.upload(blank.statuses.view())),
      bad_rows(gpu.upload(blank.bad_rows.view())) {}

Status DeviceOutcome::status() const { return status_in(statuses, bad_rows); }

Outcome DeviceOutcome::download() const {
  Outcome outcome = blank;
  outcome.out = test::download(out);
  outcome.statuses = test::download(statuses);
  outcome.bad_rows = test::download(bad_rows);
  return outcome;
}

Outcome compute(const Hasher& hasher, const Batch& batch, Product product) {
  Outcome outcome(hasher, batch, product);
  call(hasher, batch, product, outcome.out.view(),
       status_in(outcome.statuses.view(), outcome.bad_rows.view()));
  return outcome;
}

Outcome on_cpu(const Spec& spec, const Batch& batch, Product product) {
  return compute(Hasher(spec, Device::cpu(1)), batch, product);
}

Capacity capacity_for(const Batch& batch) {
  const ArrayView& values = batch.values();
  return {batch.size(), std::max<std::int64_t>(values.rows * values.columns, 1), 0,
          core::BatchView(batch).is_paired()};
}

AsyncCall::AsyncCall(const Hasher& hasher, const Batch& on_host, Product product)
    : stream(gpu.stream()),
      batch(gpu.upload(on_host)),
      outcome(gpu, {hasher, batch, product}),
      workspace(hasher.workspace(capacity_for(batch))) {}

CapturedGraph::CapturedGraph(cudaStream_t stream, const std::function<void()>& enqueue) : stream_(stream) {
  require(cudaStreamBeginCapture(stream, cudaStreamCaptureModeGlobal));
  enqueue();
  cudaGraph_t graph = nullptr;
  require(cudaStreamEndCapture(stream, &graph));
  graph_.reset(graph, [](cudaGraph_t own) { EXPECT_EQ(cudaGraphDestroy(own), cudaSuccess); });
  cudaGraphExec_t executable = nullptr;
  require(cudaGraphInstantiate(&executable, graph, 0));
  executable_.reset(executable,
                    [](cudaGraphExec_t own) { EXPECT_EQ(cudaGraphExecDestroy(own), cudaSuccess); });
}

void CapturedGraph::replay() const {
  require(cudaGraphLaunch(executable_.get(), stream_));
  require(cudaStreamSynchronize(stream_));
}

testing::AssertionResult is_same(const Outcome& found, const Outcome& expected) {
  const std::int64_t out = count_differences(found.out, expected.out);
  const std::int64_t statuses = count_differences(found.statuses, expected.statuses);
  const std::int64_t count = count_differences(found.bad_rows, expected.bad_rows);
  if (out + statuses + count == 0) return testing::AssertionSuccess();
  return testing::AssertionFailure() << out << " elements, " << statuses << " statuses and " << count
                                     << " count of bad rows differ";
}

void expect_as_on_cpu(const Spec& spec, const Batch& batch) {
  SCOPED_TRACE(to_json(spec));
  const Hasher hasher(spec, Device::cuda());
  for (const Product product : products_of(batch)) {
    EXPECT_TRUE(is_same(compute(hasher, batch, product), on_cpu(spec, batch, product)))
        << (product == Product::codes ? "codes" : "embeddings");
  }
}

void expect_as_on_cpu_by_every_way(const Spec& spec, const Batch& batch) {
  SCOPED_TRACE(to_json(spec));
  Gpu gpu;
  const Hasher hasher(spec, Device::cuda());
  const Batch resident = gpu.upload(batch);
  Workspace workspace = hasher.workspace(capacity_for(batch));
  cudaStream_t stream = gpu.stream();
  for (const Product product : products_of(batch)) {
    SCOPED_TRACE(product == Product::codes ? "codes" : "embeddings");
    const Outcome expected = on_cpu(spec, batch, product);
    for (const Batch& input : {batch, resident}) {
      SCOPED_TRACE(input.memory() == Memory::host ? "from the host" : "from the device");
      EXPECT_TRUE(is_same(compute(hasher, input, product), expected)) << "to the host";
      const DeviceOutcome there(gpu, {hasher, batch, product});
      call(hasher, input, product, there.out, there.status());
      EXPECT_TRUE(is_same(there.download(), expected)) << "to the device";
    }
    const DeviceOutcome there(gpu, {hasher, batch, product});
    if (product == Product::codes) {
      hasher.hash_async(resident, there.out, there.status(), workspace, stream);
    } else {
      hasher.embed_async(resident, there.out, there.status(), workspace, stream);
    }
    require(cudaStreamSynchronize(stream));
    EXPECT_TRUE(is_same(there.download(), expected)) << "asynchronously";
  }
}

}  // namespace flsh::test
