#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "flsh/spec.hpp"

namespace flsh::cli {

/// One line of a report: a label, and its value in the second column.
std::string report_line(std::string_view label, std::string_view value);

/// What a fit must still supply, such as "width": first for the embedding, then for the family.
std::vector<std::string> lacking_parts(const Spec& spec);

/// What the formulas of theory.hpp take as this spec's scale, or nothing if none of them is for its codes.
std::optional<double> collision_scale(const Spec& spec);

/// The fields and fingerprint of a resolved spec.
std::string report_fields(const Spec& spec);

/// The same, then which distances collide how often.
std::string report_spec(const Spec& spec);

}  // namespace flsh::cli
