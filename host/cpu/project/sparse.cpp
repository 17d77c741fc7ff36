// Sparse sign codes by additions alone, with one item in each lane. Weights are 1, -1 or 0, and a term is a
// coordinate whose weight is not 0. Hashes go in words of 32, and coordinates in blocks that stay in cache.

#include <algorithm>
#include <memory>
#include <vector>

#include "core/families/tables.hpp"
#include "cpu/code_writer.hpp"
#include "cpu/stages.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/project/sparse.cpp"
#include <hwy/foreach_target.h>

#include "cpu/project/columns-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace flsh::cpu::HWY_NAMESPACE {
namespace {

constexpr int kVectors = 3;
constexpr std::int64_t kRows = Columns<kVectors>::kRows;
constexpr std::int64_t kWordBits = 32;

/// Adding a term costs about as much as this many multiply-adds of the dense projector.
constexpr double kCostOfTerm = 1.8;

/// A block has at least kMinDepth coordinates, and enough to give each hash about kMinTermsInBlock terms.
constexpr std::int64_t kMinDepth = 128;
constexpr double kMinTermsInBlock = 42;

/// The offsets in the columns of one coordinate to add and one to subtract.
struct TermPair {
  std::uint32_t added;
  std::uint32_t subtracted;
};

struct SparseTables {
  SparseTables(const Spec& sparse_spec, std::int64_t coordinates, const Settings& settings)
      : spec(sparse_spec),
        dim(coordinates),
        depth(std::max(kMinDepth, static_cast<std::int64_t>(kMinTermsInBlock / spec.density))),
        recheck(settings.recheck),
        dense(plan_sign(spec, dim, settings)) {
    const std::vector<float> weights = core::sign_weights(spec, dim);
    std::int64_t most_terms = 0;
    for (std::int64_t hash = 0; hash < spec.hashes; ++hash) {
      for (std::int64_t k = 0; k < dim; ++k) {
        const float weight = weights[hash * dim + k];
        if (weight != 0) terms.push_back(static_cast<std::int32_t>(2 * k + (weight < 0 ? 1 : 0)));
      }
      most_terms = std::max(most_terms, std::ssize(terms) - term_starts.back());
      term_starts.push_back(std::ssize(terms));
    }
    std::int64_t most_pairs = 0;
    for (std::int64_t word = 0; word < spec.hashes; word += kWordBits) {
      for (std::int64_t k = 0; k < dim; k += depth) {
        for (std::int64_t hash = word; hash < std::min(word + kWordBits, spec.hashes); ++hash) {
          add_run(&weights[hash * dim], k);
          most_pairs = std::max<std::int64_t>(most_pairs, run_sizes.back());
        }
      }
    }
    const double error = core::relative_error(most_pairs + divide_up(dim, depth) + 1, dim);
    bound = core::hash_bound(static_cast<double>(most_terms), error, 1);
  }

  /// Pairs one hash's terms in one block. A term without a partner gets coordinate `dim`, which is zero.
  void add_run(const float* weights, std::int64_t first) {
    const auto zero = static_cast<std::uint32_t>(dim * kRows);
    const std::size_t start = pairs.size();
    std::size_t added = start;
    std::size_t subtracted = start;
    for (std::int64_t k = first; k < std::min(first + depth, dim); ++k) {
      if (weights[k] == 0) continue;
      if ((weights[k] > 0 ? added : subtracted) == pairs.size()) pairs.push_back({zero, zero});
      (weights[k] > 0 ? pairs[added++].added : pairs[subtracted++].subtracted) =
          static_cast<std::uint32_t>(k * kRows);
    }
    run_sizes.push_back(static_cast<std::int32_t>(pairs.size() - start));
  }

  const Spec& spec;
  std::int64_t dim;
  std::int64_t depth;
  bool recheck;
  std::unique_ptr<FamilyPlan> dense;  ///< For a tile of so few rows that most lanes would be idle.
  std::vector<TermPair> pairs;        ///< In runs, by [word][block][hash].
  std::vector<std::int32_t> run_sizes;
  std::vector<std::int32_t> terms;  ///< Of each hash in order: twice the coordinate, plus 1 to subtract it.
  std::vector<std::int64_t> term_starts{0};
  float bound = 0;
};

class SparseEncoder final : public Encoder {
 public:
  explicit SparseEncoder(const SparseTables& tables)
      : tables_(tables), words_(divide_up(tables.spec.hashes, kWordBits)) {}

  void encode(const Tile& tile, const OutputRows& out, const Upcoming& upcoming) override {
    const auto lanes = static_cast<double>(round_up(tile.rows, kRows));
    if (static_cast<double>(tile.rows) < kCostOfTerm * tables_.spec.density * lanes) {
      if (!dense_) dense_ = tables_.dense->worker();
      return dense_->encode(tile, out, upcoming);
    }
    if (!columns_) columns_ = std::make_unique<Columns<kVectors>>(tables_.dim, tables_.dim + 1);
    std::int32_t* packed = packed_.reserve(kRows * words_);
    for (std::int64_t first = 0; first < tile.rows; first += kRows) {
      const std::int64_t rows = columns_->load(tile, first);
      columns_->set_item_bounds(bounds_);
      for (float& bound : bounds_) bound *= tables_.bound;
      pair_ = tables_.pairs.data();
      run_size_ = tables_.run_sizes.data();
      for (std::int64_t word = 0; word < words_; ++word) {
        const std::int64_t hashes = std::min(kWordBits, tables_.spec.hashes - word * kWordBits);
        add_up<true>(hashes);
        for (std::int64_t k = tables_.depth; k < tables_.dim; k += tables_.depth) add_up<false>(hashes);
        pack(word * kWordBits, hashes, packed + word);
      }
      for (std::int64_t row = 0; row < rows; ++row)
        write_bits(tables_.spec, packed + row * words_, out.row<std::byte>(first + row));
    }
  }

 private:
  /// One block of coordinates, for the hashes of a word.
  template <bool kIsFirst>
  void add_up(std::int64_t hashes) {
    const Floats d;
    const float* x = columns_->at(0);
    const TermPair* pair = pair_;
    const std::int32_t* run_size = run_size_;
    for (std::int64_t hash = 0; hash < hashes; ++hash) {
      FloatVector added[kVectors];
      FloatVector subtracted[kVectors];
      FLSH_UNROLL for (int v = 0; v < kVectors; ++v) added[v] = subtracted[v] = hn::Zero(d);
      for (const TermPair* end = pair + *run_size++; pair != end; ++pair) {
        FLSH_UNROLL for (int v = 0; v < kVectors; ++v) {
          added[v] = hn::Add(added[v], hn::Load(d, x + pair->added + v * kLanes));
          subtracted[v] = hn::Add(subtracted[v], hn::Load(d, x + pair->subtracted + v * kLanes));
        }
      }
      FLSH_UNROLL for (int v = 0; v < kVectors; ++v) {
        const FloatVector sum = hn::Sub(added[v], subtracted[v]);
        float* total = &sums_[hash][v * kLanes];
        hn::Store(kIsFirst ? sum : hn::Add(sum, hn::Load(d, total)), d, total);
      }
    }
    pair_ = pair;
    run_size_ = run_size;
  }

  void pack(std::int64_t first_hash, std::int64_t hashes, std::int32_t* out) {
    const Floats d;
    const Integers di;
    for (std::int64_t lane = 0; lane < kRows; lane += kLanes) {
      const FloatVector bound = hn::Load(d, bounds_ + lane);
      IntegerVector bits = hn::Zero(di);
      for (std::int64_t hash = hashes - 1; hash >= 0; --hash) {
        float* sums = &sums_[hash][lane];
        if (HWY_UNLIKELY(!hn::AllTrue(d, hn::Gt(hn::Abs(hn::Load(d, sums)), bound))) && tables_.recheck)
          set_exact_signs(first_hash + hash, lane, sums);
        const auto is_set = hn::RebindMask(di, hn::Ge(hn::Load(d, sums), hn::Zero(d)));
        bits = hn::Sub(hn::Add(bits, bits), hn::VecFromMask(di, is_set));
      }
      HWY_ALIGN std::int32_t words[kLanes];
      hn::Store(bits, di, words);
      for (std::int64_t i = 0; i < kLanes; ++i) out[(lane + i) * words_] = words[i];
    }
  }

  /// Takes the format's sums for a whole vector of rows, since sparse data puts many at exactly 0, in doubt.
  HWY_NOINLINE void set_exact_signs(std::int64_t hash, std::int64_t lane, float* signs) const {
    constexpr int kHalves = kLanes / kDoubleLanes;
    const Doubles d;
    DoubleVector sums[kHalves];
    set_to_zero(d, sums);
    for (std::int64_t i = tables_.term_starts[hash]; i < tables_.term_starts[hash + 1]; ++i) {
      const std::int32_t term = tables_.terms[i];
      const DoubleVector weight = hn::Set(d, 1 - 2 * (term & 1));
      FLSH_UNROLL for (int v = 0; v < kHalves; ++v) sums[v] =
          hn::MulAdd(load_doubles(columns_->at(term >> 1) + lane + v * kDoubleLanes), weight, sums[v]);
    }
    FLSH_UNROLL for (int v = 0; v < kHalves; ++v)
        store_floats(hn::IfThenElse(hn::Ge(sums[v], hn::Zero(d)), hn::Set(d, 1), hn::Set(d, -1)),
                     signs + v * kDoubleLanes);
  }

  alignas(kCacheLine) float sums_[kWordBits][kRows];
  alignas(kCacheLine) float bounds_[kRows];
  const SparseTables& tables_;
  std::int64_t words_;
  const TermPair* pair_ = nullptr;
  const std::int32_t* run_size_ = nullptr;
  std::unique_ptr<Columns<kVectors>> columns_;
  std::unique_ptr<Encoder> dense_;
  Buffer<std::int32_t> packed_;
};

}  // namespace

std::unique_ptr<FamilyPlan> plan_sparse(const Spec& spec, std::int64_t dim, const Settings& settings) {
  if (kCostOfTerm * spec.density > 1) return plan_sign(spec, dim, settings);
  return std::make_unique<PlanOf<FamilyPlan, SparseTables, SparseEncoder>>(spec, dim, settings);
}

}  // namespace flsh::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

FLSH_DISPATCH(plan_sparse, (const Spec& spec, std::int64_t dim, const Settings& settings),
              (spec, dim, settings))
