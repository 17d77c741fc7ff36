// Work runs as late as CUDA allows, so each missing wait gives a wrong answer, and its mended twin the right
// one.
#include <thread>

#include "support.cuh"

namespace stream_test {

TEST(Streams, MissingSynchronisationLeavesStaleData) {
  const Stream stream;
  const Buffer<int> value(std::vector{4});
  const PinnedInt result(-1);
  append_digit<<<1, 1, 0, stream>>>(value.get(), 2);
  check(cudaMemcpyAsync(result, value.get(), sizeof(int), cudaMemcpyDeviceToHost, stream));
  EXPECT_EQ(*result, -1);
  check(cudaStreamSynchronize(Stream()));
  EXPECT_EQ(*result, -1);
  check(cudaStreamSynchronize(stream));
  EXPECT_EQ(*result, 42);
}

TEST(Streams, APinnedSourceThatIsReusedTooSoonSendsTheNewValue) {
  for (const bool waits : {false, true}) {
    const Buffer<int> value(1);
    const PinnedInt source(1);
    check(cudaMemcpyAsync(value.get(), source, sizeof(int), cudaMemcpyHostToDevice));
    if (waits) check(cudaStreamSynchronize(nullptr));
    *source = 2;
    EXPECT_EQ(value.read()[0], waits ? 1 : 2);
  }
}

TEST(Streams, APageableSourceIsStagedBeforeTheCallReturns) {
  const Buffer<int> value(1);
  int source = 1;
  check(cudaMemcpyAsync(value.get(), &source, sizeof(int), cudaMemcpyHostToDevice));
  source = 2;
  EXPECT_EQ(value.read()[0], 1);
}

TEST(Streams, WithoutAnEventTheConsumerRunsFirst) {
  for (const bool waits : {false, true}) {
    const Stream producer, consumer;
    const Event produced;
    const PinnedInt digits;
    append_digit<<<1, 1, 0, producer>>>(digits, 1);
    check(cudaEventRecord(produced, producer));
    if (waits) check(cudaStreamWaitEvent(consumer, produced));
    append_digit<<<1, 1, 0, consumer>>>(digits, 2);
    check(cudaDeviceSynchronize());
    EXPECT_EQ(*digits, waits ? 12 : 21);
  }
}

TEST(Streams, TheLegacyStreamWaitsOnlyForBlockingStreams) {
  for (const unsigned flags : {cudaStreamDefault, cudaStreamNonBlocking}) {
    const Stream stream(flags);
    const Buffer<int> value(std::vector{4});
    append_digit<<<1, 1, 0, stream>>>(value.get(), 2);
    EXPECT_EQ(value.read()[0], flags == cudaStreamDefault ? 42 : 4);
  }
}

TEST(Streams, AnEventCoversOnlyWhatCameBeforeIt) {
  const Stream stream;
  const Event event;
  const PinnedInt digits;
  append_digit<<<1, 1, 0, stream>>>(digits, 1);
  check(cudaEventRecord(event, stream));
  append_digit<<<1, 1, 0, stream>>>(digits, 2);
  check(cudaEventSynchronize(event));
  EXPECT_EQ(*digits, 1);
}

TEST(Streams, PollingMakesProgress) {
  const Stream stream;
  const PinnedInt digits;
  for (int digit = 1; digit <= 3; ++digit) append_digit<<<1, 1, 0, stream>>>(digits, digit);
  for (int poll = 0; poll < 3; ++poll) EXPECT_EQ(cudaStreamQuery(stream), cudaErrorNotReady);
  EXPECT_EQ(cudaStreamQuery(stream), cudaSuccess);
  EXPECT_EQ(*digits, 123);
}

TEST(Streams, ElapsedTimeNeedsTwoFinishedTimingEvents) {
  const Event start, end, untimed(cudaEventDisableTiming);
  float milliseconds = 0;
  EXPECT_EQ(cudaEventElapsedTime(&milliseconds, start, end), cudaErrorInvalidResourceHandle);
  for (const Event* event : {&start, &untimed, &end}) check(cudaEventRecord(*event));
  EXPECT_EQ(cudaEventElapsedTime(&milliseconds, start, end), cudaErrorNotReady);
  check(cudaEventSynchronize(end));
  EXPECT_EQ(cudaEventElapsedTime(&milliseconds, start, untimed), cudaErrorInvalidResourceHandle);
  EXPECT_EQ(cudaEventElapsedTime(&milliseconds, start, end), cudaSuccess);
  EXPECT_GT(milliseconds, 0);
}

TEST(Streams, AHostFunctionRunsInOrderAndMayNotCallCuda) {
  const Stream stream;
  const PinnedInt digits;
  const cudaHostFn_t append_two = [](void* value) {
    EXPECT_EQ(cudaDeviceSynchronize(), cudaErrorNotPermitted);
    *static_cast<int*>(value) = *static_cast<int*>(value) * 10 + 2;
  };
  append_digit<<<1, 1, 0, stream>>>(digits, 1);
  check(cudaLaunchHostFunc(stream, append_two, digits));
  append_digit<<<1, 1, 0, stream>>>(digits, 3);
  check(cudaStreamSynchronize(stream));
  EXPECT_EQ(*digits, 123);
}

TEST(Streams, HostThreadsWorkAtOnce) {
  const auto work = [](int digit) {
    for (int round = 0; round < 200; ++round) {
      const Stream stream;
      const PinnedInt digits(round);
      append_digit<<<1, 1, 0, stream>>>(digits, digit);
      check(cudaStreamSynchronize(stream));
      ASSERT_EQ(*digits, round * 10 + digit);
    }
  };
  std::vector<std::thread> threads;
  for (int digit = 0; digit < 4; ++digit) threads.emplace_back(work, digit);
  for (std::thread& thread : threads) thread.join();
}

}  // namespace stream_test
