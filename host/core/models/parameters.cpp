#include "core/models/parameters.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <string>

#include "core/messages.hpp"
#include "flsh/error.hpp"

namespace flsh {
namespace {

struct ModelTraits {
  const char* name;
  const char* parameters;
  /// The counts of parameters run from `least` to `most`, in steps of `step`.
  int least;
  int most;
  int step = 1;
};

// In the order of Model.
constexpr std::array kModels = {
    ModelTraits{"none", "", 1, 0},
    ModelTraits{"normal", "mean, standard deviation", 2, 2},
    ModelTraits{"lognormal", "the logarithm's mean and standard deviation, and optionally a location", 2, 3},
    ModelTraits{"uniform", "lower end, upper end", 2, 2},
    ModelTraits{"exponential", "scale, and optionally a location", 1, 2},
    ModelTraits{"laplace", "location, scale", 2, 2},
    ModelTraits{"logistic", "location, scale", 2, 2},
    ModelTraits{"weibull", "shape, scale, and optionally a location", 2, 3},
    ModelTraits{"gamma", "shape, scale, and optionally a location", 2, 3},
    ModelTraits{"beta", "alpha, beta, and optionally a location and a scale", 2, 4, 2},
    ModelTraits{"student-t", "degrees of freedom, and optionally a location and a scale", 1, 3, 2},
    ModelTraits{"normal-mixture", "weight, mean and standard deviation of up to 1024 components", 3, 3072, 3},
    ModelTraits{"sinusoid", "amplitude, frequency, phase", 3, 3},
    ModelTraits{"polynomial", "up to 1024 coefficients, from the constant one up", 1, 1024},
};

const ModelTraits& model_traits(Model model) {
  const auto index = static_cast<std::size_t>(model);
  return kModels[index < kModels.size() ? index : 0];
}

}  // namespace

Model parse_model(std::string_view name) {
  std::string dashed(name);
  std::replace(dashed.begin(), dashed.end(), '_', '-');
  std::string names;
  for (std::size_t i = 1; i < kModels.size(); ++i) {
    if (dashed == kModels[i].name) return static_cast<Model>(i);
    names.append(names.empty() ? "" : ", ").append(kModels[i].name);
  }
  throw UsageError(fmt::format("unknown model {}; choose from: {}", core::quoted(name), names));
}

const char* model_name(Model model) noexcept { return model_traits(model).name; }

bool runs_on_gpu(Model model) noexcept { return model < Model::gamma || core::is_function(model); }

void core::check_parameter_count(Model model, std::int64_t count) {
  const ModelTraits& traits = model_traits(model);
  if (traits.most == 0) throw UsageError("parameters need a model");
  if (count < traits.least || count > traits.most || (count - traits.least) % traits.step != 0) {
    throw UsageError(fmt::format("the model {} cannot take {} parameters; it has: {}", traits.name, count,
                                 traits.parameters));
  }
}

bool core::has_location(Model model, std::int64_t count) {
  return model < Model::normal_mixture && count > model_traits(model).least;
}

}  // namespace flsh
