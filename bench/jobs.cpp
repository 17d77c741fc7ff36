#include "jobs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <memory>
#include <optional>
#include <stdexcept>

#include "flsh/flsh.hpp"
#include "sgemm.hpp"
#include "support/data.hpp"
#include "support/reference.hpp"

namespace flsh::bench {
namespace {

struct Shape {
  std::int64_t items;
  std::int64_t values;  ///< Coordinates or samples of an item; on average, if ragged.
  bool is_ragged = false;
  bool is_weighted = false;
  double mean = 0;
};

/// Latency-like samples: a lognormal body, and a slower mode for a share of them.
void draw_latencies(test::Random& random, float* out, std::int64_t count) {
  const double mu = 2 + 2 * random.uniform();
  const double sigma = 0.1 + 0.5 * random.uniform();
  const double share = 0.3 * random.uniform();
  const double delay = 1.5 * random.uniform();
  for (std::int64_t i = 0; i < count; ++i) {
    const double body = mu + sigma * random.normal();
    out[i] = static_cast<float>(std::exp(body + (random.uniform() < share ? delay : 0)));
  }
}

/// Drawing takes far longer than hashing, so a large input repeats a stretch far larger than any cache.
constexpr std::int64_t kMostValuesDrawn = std::int64_t{1} << 24;

class Input {
 public:
  Input(const Shape& shape, bool is_samples) : offsets_(1, 0), values_(Type::float32, 0, 0) {
    test::Random random(1);
    for (std::int64_t i = 0; i < shape.items; ++i) {
      const std::int64_t change = shape.is_ragged ? random.below(shape.values + 1) - shape.values / 2 : 0;
      offsets_.push_back(offsets_.back() + shape.values + change);
    }
    const std::int64_t total = offsets_.back();
    values_ = Array(Type::float32, total, 1);
    auto* values = static_cast<float*>(values_.mutable_view().data);
    std::int64_t item = 0;
    for (; item < shape.items && offsets_[item] < kMostValuesDrawn; ++item) {
      const std::int64_t count = offsets_[item + 1] - offsets_[item];
      if (is_samples) {
        draw_latencies(random, values + offsets_[item], count);
      } else {
        std::generate_n(values + offsets_[item], count, [&] { return shape.mean + random.normal(); });
      }
    }
    for (std::int64_t i = offsets_[item]; i < total; ++i) values[i] = values[i - offsets_[item]];

    const ArrayView matrix(values, shape.items, shape.values);
    const Samples samples = shape.is_ragged ? Samples(values_.view(), offsets_) : Samples(matrix);
    // The values are positive, so they can be their own weights.
    batch_ = shape.is_weighted ? samples.with_weights(samples.values()) : samples;
    if (!is_samples) batch_ = Vectors(matrix);
  }

  const Batch& batch() const { return *batch_; }

 private:
  std::vector<std::int64_t> offsets_;
  Array values_;
  std::optional<Batch> batch_;
};

void check_codes(const Codes& codes, const Batch& batch) {
  const std::int64_t count = std::min<std::int64_t>(batch.size(), 200);
  for (const std::int64_t first : {std::int64_t{0}, (batch.size() - count) / 2, batch.size() - count}) {
    const test::Matrix expected = test::reference_codes(codes.spec(), batch.slice(first, count));
    const auto* found = static_cast<const std::uint8_t*>(codes.view().slice(first, count).data);
    if (!std::equal(expected.bytes.begin(), expected.bytes.end(), found)) {
      throw std::runtime_error(fmt::format("wrong codes near item {} for {}", first, to_json(codes.spec())));
    }
  }
}

ReadyJob prepare(const Spec& wanted, const Shape& shape, int threads) {
  const bool is_samples = wanted.metric.kind() == Metric::Kind::wasserstein;
  const auto input = std::make_shared<const Input>(shape, is_samples);
  const Batch& batch = input->batch();
  const Hasher hasher(wanted.width == 0 ? fit(wanted, batch) : wanted, Device::cpu(threads));
  const auto codes = std::make_shared<Codes>(hasher.hash(batch));
  check_codes(*codes, batch);
  const auto embeddings =
      std::make_shared<const Array>(is_samples ? hasher.embed(batch) : Array(Type::float32, 0, 0));
  const TiledSgemm sgemm(is_samples ? embeddings->view() : batch.values(), wanted.hashes, threads);
  return {[input, hasher, codes] { hasher.hash(input->batch(), codes->mutable_view()); },
          [input, embeddings, sgemm] { sgemm.run(); }, sgemm.tile_rows()};
}

/// Values on a grid of 64 points, or with a model its parameters. The baseline is flsh itself on plain
/// vectors.
ReadyJob prepare_beside_vectors(const Spec& spec, Model model, std::int64_t items, int threads) {
  const auto input = std::make_shared<const Input>(Shape{items, 64}, false);
  const auto parameters = std::make_shared<const Input>(Shape{items, 2, false, false, 7}, false);
  const Batch batch = model == Model::none ? Batch(GridValues(input->batch().values()))
                                           : Batch(Parameters(model, parameters->batch().values()));
  const Hasher hasher(spec, Device::cpu(threads));
  const Hasher plain(test::floor_spec("l2", spec.width), Device::cpu(threads));
  const auto codes = std::make_shared<Codes>(hasher.hash(batch));
  const Array embeddings = hasher.embed(batch);
  const auto plain_codes = std::make_shared<Codes>(plain.hash(Vectors(embeddings.view())));
  check_codes(*plain_codes, Vectors(embeddings.view()));
  if (test::count_differences(*codes, *plain_codes) != 0)
    throw std::runtime_error("wrong codes for " + to_json(spec));
  return {[input, parameters, hasher, batch, codes] { hasher.hash(batch, codes->mutable_view()); },
          [input, plain, plain_codes] { plain.hash(input->batch(), plain_codes->mutable_view()); }, 0};
}

}  // namespace

std::vector<Job> all_jobs(int threads) {
  using test::floor_spec;
  using test::sign_spec;
  std::vector<Job> jobs;
  const auto add = [&](const char* name, const Spec& spec, const Shape& shape) {
    jobs.push_back({name, shape.items, [=] { return prepare(spec, shape, threads); }});
  };
  constexpr std::int64_t kMillion = 1'000'000;
  constexpr double kFitted = 0;
  add("main/sign", sign_spec(), {kMillion, 64});
  add("main/floor", floor_spec("l2", 4), {kMillion, 64});
  add("main/samples", floor_spec("w2", kFitted), {kMillion, 128});

  add("tenth/sign", sign_spec(), {kMillion / 10, 64});
  add("tenth/floor", floor_spec("l2", 4), {kMillion / 10, 64});
  add("tenth/samples", floor_spec("w2", kFitted), {kMillion / 10, 128});

  Spec logarithmic = floor_spec("w2", kFitted);
  logarithmic.transform = Transform::log;
  add("other/floor_keys_of_8", floor_spec("l2", 4, 256, 8), {kMillion / 2, 64});
  add("other/sign_keys_of_16", sign_spec(256, 16), {kMillion / 2, 64});
  add("other/l1", floor_spec("l1", kFitted), {kMillion / 2, 64});
  add("other/l0.5", floor_spec("l0.5", kFitted), {kMillion / 2, 64});
  add("other/mean_10000_uncentred", floor_spec("l2", 4), {kMillion / 2, 64, false, false, 1e4});
  add("other/3_coordinates", floor_spec("l2", 1), {kMillion / 2, 3});
  add("other/4096_coordinates", sign_spec(), {kMillion / 50, 4096});
  add("other/8_hashes", floor_spec("l2", 4, 8), {kMillion, 64});
  add("other/4096_hashes", sign_spec(4096), {kMillion / 20, 64});
  add("other/samples_64_to_192", floor_spec("w2", kFitted), {kMillion / 2, 128, true});
  add("other/samples_log", logarithmic, {kMillion / 2, 128});
  add("other/samples_weighted", floor_spec("w2", kFitted), {kMillion / 10, 128, false, true});
  add("other/samples_5000", floor_spec("w2", kFitted), {kMillion / 200, 5000});

  const auto add_beside_vectors = [&](const char* name, const char* metric, const char* embedding,
                                      Model model) {
    Spec spec = floor_spec(metric, 4);
    spec.embedding = embedding;
    jobs.push_back({name, kMillion, [=] { return prepare_beside_vectors(spec, model, kMillion, threads); }});
  };
  add_beside_vectors("beside_vectors/sobol", "l2", "sobol", Model::none);
  add_beside_vectors("beside_vectors/chebyshev", "l2", "chebyshev", Model::none);
  add_beside_vectors("beside_vectors/normal", "w2", "cells", Model::normal);
  return jobs;
}

}  // namespace flsh::bench
