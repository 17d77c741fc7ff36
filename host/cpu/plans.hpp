#pragma once

#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "cpu/stages.hpp"

namespace flsh::cpu {

/// The plans of one spec, made at first use, since a spec for vectors does not fix their dimension.
class Plans {
 public:
  Plans(Spec spec, const Settings& settings) : spec_(std::move(spec)), settings_(settings) {}

  Stages stages(std::int64_t dim, Form form, bool wants_codes) const;

 private:
  std::shared_ptr<const EmbeddingPlan> embedding(std::int64_t dim, Form form) const;

  template <class Plan>
  using Cache = std::vector<std::pair<std::int64_t, Plan>>;

  Spec spec_;
  Settings settings_;
  mutable Cache<std::shared_ptr<const EmbeddingPlan>> embeddings_;
  mutable Cache<Stages> kernels_;
};

}  // namespace flsh::cpu
