#include <limits>

#include "core/families/minhash.hpp"
#include "faults.cuh"
#include "project/outputs.cuh"

namespace flsh::cuda {
namespace {

/// A warp takes a set of up to this many tokens, and a block any larger.
constexpr std::int64_t kWarpTokens = 1024;

template <class Permutation>
struct MinHashTables {
  std::uint64_t key;
  const Permutation* permutations;
  int hashes;
};

template <class Value>
inline constexpr Value kHighest = std::numeric_limits<Value>::max();

/// The least values of the quad of hashes from `first_hash`. A warp mixes 32 tokens, one a lane, and every
/// lane then reads them all.
template <class Team, class Permutation>
__device__ __forceinline__ void lowest(const MinHashTables<Permutation>& tables, const core::Item& item,
                                       int first_hash, std::int32_t* codes) {
  using Value = typename Permutation::Value;
  __shared__ ulonglong2 mixed_of_warp[kWarpsInBlock][kWarpSize / 2];
  ulonglong2* pairs = mixed_of_warp[Warp::place_in_block()];
  Permutation permutations[kQuad];
  Value least[kQuad];
#pragma unroll
  for (int i = 0; i < kQuad; ++i) {
    permutations[i] = tables.permutations[min(first_hash + i, tables.hashes - 1)];
    least[i] = kHighest<Value>;
  }
  FLSH_ROLLED
  for (std::int64_t first = Team::rank() - Warp::rank(); first < item.size; first += Team::kSize) {
    const int count = item.size - first < kWarpSize ? static_cast<int>(item.size - first) : kWarpSize;
    // Spare lanes repeat the last token, which changes no minimum.
    const std::uint64_t token = item.values.token(first + min(Warp::rank(), count - 1));
    reinterpret_cast<unsigned long long*>(pairs)[Warp::rank()] =
        Permutation::input(format::mixed_token(token, tables.key));
    Warp::sync();
    FLSH_ROLLED
    for (const ulonglong2* at = pairs; at != pairs + (count + 3) / 4 * 2; at += 2) {
      const ulonglong2 a = at[0];
      const ulonglong2 b = at[1];
#pragma unroll
      for (int i = 0; i < kQuad; ++i) {
        const Permutation& hash = permutations[i];
        least[i] = min(least[i], min(min(hash(a.x), hash(a.y)), min(hash(b.x), hash(b.y))));
      }
    }
    Warp::sync();
  }
#pragma unroll
  for (int i = 0; i < kQuad; ++i) {
    if constexpr (!Team::kIsWarp) {
      __shared__ Value of_thread[kWarpsInBlock][kWarpSize];
      of_thread[Warp::place_in_block()][Warp::rank()] = least[i];
      Block::sync();
      for (const auto& of_warp : of_thread) least[i] = min(least[i], of_warp[Warp::rank()]);
      Block::sync();
    }
    codes[i] = static_cast<std::int32_t>(least[i]);
  }
}

/// A team owns a set, and passes over those of the other team's size. A lane owns a quad of hashes at a time.
template <class Team, class Permutation>
__global__ void __launch_bounds__(kBlockSize, 2)
    hash_sets(core::BatchView items, MinHashTables<Permutation> tables, KeysOr<IntegerOutput> output,
              OutputRows out, Faults faults) {
  output.prepare(tables.hashes);
  Block::sync();
  for (int row = Team::place_in_grid(); row < items.count; row += Team::teams_in_grid()) {
    const core::Item item = items[row];
    if ((item.size <= kWarpTokens) != Team::kIsWarp) continue;
    if (item.status != RowStatus::ok && Team::rank() == 0) report(faults, row, item.status);
    for (int first = 0; first < tables.hashes; first += kStepHashes) {
      StepCodes codes = {};
#pragma unroll
      for (int i = 0; i < kCodesInLane; i += kQuad) {
        if (item.status == RowStatus::ok && first + place_in_step(i, 0) < tables.hashes)
          lowest<Team>(tables, item, first + place_in_step(i), codes + i);
      }
      if (Team::rank() < kWarpSize) output.store(codes, first, tables.hashes, out.row<std::byte>(row));
    }
  }
}

template <class Permutation>
class MinHashPlan final : public ItemPlan {
 public:
  explicit MinHashPlan(const Planning& planning)
      : gpu_(planning.gpu),
        permutations_(core::permutations<Permutation>(planning.spec), planning.stream),
        tables_{core::token_key(planning.spec), permutations_.data(), static_cast<int>(planning.spec.hashes)},
        keys_(planning, Type::int32) {}

  void encode(const core::BatchView& items, std::int64_t /*length*/, const OutputRows& out,
              const Faults& faults, cudaStream_t stream) const override {
    const std::int64_t most_tokens = items.is_ragged() ? items.values.rows : items.values.columns;
    if (items.is_ragged() || most_tokens <= kWarpTokens) {
      launch<hash_sets<Warp, Permutation>>(gpu_, items.count * kWarpSize, stream, items, tables_,
                                           {keys_.table()}, out, faults);
    }
    if (most_tokens > kWarpTokens) {
      launch<hash_sets<Block, Permutation>>(gpu_, items.count * kBlockSize, stream, items, tables_,
                                            {keys_.table()}, out, faults);
    }
  }

 private:
  const Gpu& gpu_;
  DeviceArray<Permutation> permutations_;
  MinHashTables<Permutation> tables_;
  Keys keys_;
};

}  // namespace

std::unique_ptr<ItemPlan> plan_minhash(const Planning& planning) {
  if (planning.spec.permutation == "mixer") return std::make_unique<MinHashPlan<format::Mixer>>(planning);
  return std::make_unique<MinHashPlan<format::ModPrime>>(planning);
}

}  // namespace flsh::cuda
