// Stream capture and graphs.
#include <functional>
#include <thread>

#include "support.cuh"

namespace capture_test {

class Capture : public testing::Test {
 protected:
  ~Capture() override {
    if (executable != nullptr) cudaGraphExecDestroy(executable);
    cudaGetLastError();
  }

  void begin(cudaStreamCaptureMode mode = cudaStreamCaptureModeGlobal) {
    check(cudaStreamBeginCapture(stream, mode));
  }

  cudaError_t end() {
    cudaGraph_t graph = nullptr;
    const cudaError_t error = cudaStreamEndCapture(stream, &graph);
    if (error != cudaSuccess) return error;
    if (executable != nullptr) check(cudaGraphExecDestroy(executable));
    check(cudaGraphInstantiate(&executable, graph));
    return cudaGraphDestroy(graph);
  }

  int replay_from(int start) {
    *digits = start;
    check(cudaGraphLaunch(executable, stream));
    check(cudaStreamSynchronize(stream));
    return *digits;
  }

  void fork_to_side() {
    check(cudaEventRecord(event, stream));
    check(cudaStreamWaitEvent(side, event));
  }

  static cudaError_t allocate() {
    void* memory = nullptr;
    const cudaError_t error = cudaMalloc(&memory, 1);
    return error != cudaSuccess ? error : cudaFree(memory);
  }

  const Stream stream{cudaStreamDefault};
  const Stream side;
  const Event event;
  const PinnedInt digits;
  cudaGraphExec_t executable = nullptr;
};

TEST_F(Capture, RecordsWithoutRunningAndReplaysOnNewData) {
  const Buffer<int> value(1);
  begin();
  check(cudaMemcpyAsync(value.get(), digits, sizeof(int), cudaMemcpyHostToDevice, stream));
  for (int digit = 1; digit <= 2; ++digit) append_digit<<<1, 1, 0, stream>>>(value.get(), digit);
  check(cudaMemcpyAsync(digits, value.get(), sizeof(int), cudaMemcpyDeviceToHost, stream));
  ASSERT_EQ(end(), cudaSuccess);
  check(cudaDeviceSynchronize());
  EXPECT_EQ(*digits, 0);
  EXPECT_EQ(replay_from(7), 712);
  EXPECT_EQ(replay_from(8), 812);
}

TEST_F(Capture, FollowsAForkAndAJoin) {
  begin();
  append_digit<<<1, 1, 0, stream>>>(digits, 1);
  fork_to_side();
  append_digit<<<1, 1, 0, side>>>(digits, 2);
  check(cudaEventRecord(event, side));
  check(cudaStreamWaitEvent(stream, event));
  append_digit<<<1, 1, 0, stream>>>(digits, 3);
  ASSERT_EQ(end(), cudaSuccess);
  EXPECT_EQ(replay_from(0), 123);
}

TEST_F(Capture, RefusesAForkThatIsNotJoined) {
  begin();
  fork_to_side();
  append_digit<<<1, 1, 0, side>>>(digits, 1);
  EXPECT_EQ(end(), cudaErrorStreamCaptureUnjoined);
}

TEST_F(Capture, AnIllegalCallFailsAndInvalidates) {
  const std::pair<std::function<cudaError_t()>, cudaError_t> calls[] = {
      {allocate, cudaErrorStreamCaptureUnsupported},
      {cudaDeviceSynchronize, cudaErrorStreamCaptureUnsupported},
      {[&] { return cudaStreamSynchronize(stream); }, cudaErrorStreamCaptureUnsupported},
      {[&] { return cudaStreamQuery(stream); }, cudaErrorStreamCaptureUnsupported},
      {[&] { return cudaMemsetAsync(digits, 0, 1, nullptr); }, cudaErrorStreamCaptureImplicit},
      {[&] { return cudaEventRecord(event, stream), cudaEventSynchronize(event); }, cudaErrorCapturedEvent},
      {[&] { return cudaEventRecord(event, side), cudaStreamWaitEvent(stream, event); },
       cudaErrorStreamCaptureIsolation},
  };
  for (const auto& [call, error] : calls) {
    begin();
    EXPECT_EQ(call(), error);
    EXPECT_EQ(cudaMemsetAsync(digits, 0, 1, stream), cudaErrorStreamCaptureInvalidated);
    EXPECT_EQ(end(), cudaErrorStreamCaptureInvalidated);
  }
}

TEST_F(Capture, TheModeDecidesWhoMayAllocate) {
  const auto allowed = [&](cudaStreamCaptureMode mode, bool in_other_thread) {
    begin(mode);
    cudaError_t error = cudaSuccess;
    if (in_other_thread) {
      std::thread([&] { error = allocate(); }).join();
    } else {
      error = allocate();
    }
    EXPECT_EQ(end() == cudaSuccess, error == cudaSuccess);
    return error == cudaSuccess;
  };
  EXPECT_FALSE(allowed(cudaStreamCaptureModeGlobal, true));
  EXPECT_TRUE(allowed(cudaStreamCaptureModeThreadLocal, true));
  EXPECT_FALSE(allowed(cudaStreamCaptureModeThreadLocal, false));
  EXPECT_TRUE(allowed(cudaStreamCaptureModeRelaxed, false));
}

TEST_F(Capture, BeginsOnceAndNotOnTheLegacyStream) {
  EXPECT_EQ(cudaStreamBeginCapture(nullptr, cudaStreamCaptureModeGlobal), cudaErrorStreamCaptureUnsupported);
  EXPECT_EQ(end(), cudaErrorIllegalState);
  begin();
  EXPECT_EQ(cudaStreamBeginCapture(stream, cudaStreamCaptureModeGlobal), cudaErrorIllegalState);
  EXPECT_EQ(end(), cudaSuccess);
}

}  // namespace capture_test
