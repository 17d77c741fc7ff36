#pragma once

#include <string>
#include <string_view>

#include "flsh/error.hpp"

namespace flsh::core {

/// A back end's planner for the family that the catalog knows by this name.
template <class Planner>
struct Registered {
  std::string_view name;
  Planner planner;
};

template <class Planner>
Registered(const char*, Planner) -> Registered<Planner>;

template <class Table>
auto look_up(const Table& table, const std::string& name) {
  for (const auto& entry : table) {
    if (entry.name == name) return entry.planner;
  }
  throw UsageError("this device has no implementation of '" + name + "'");
}

}  // namespace flsh::core
