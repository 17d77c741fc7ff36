#include <fmt/format.h>

#include <array>

#include "core/messages.hpp"
#include "index/methods/bands.hpp"
#include "index/methods/scan.hpp"

namespace flsh {
namespace indexing {
namespace {

struct MethodTraits {
  Method method;
  const char* name;
  /// Null for the scan, which has several.
  const Structure* structure;
};

constexpr std::array kMethods = {
    MethodTraits{Method::forest, "forest", &kForest},
    MethodTraits{Method::tables, "tables", &kTables},
    MethodTraits{Method::hamming, "hamming", &kHamming},
    MethodTraits{Method::scan, "scan", nullptr},
};

const MethodTraits& traits_of(Method method) {
  for (const MethodTraits& traits : kMethods) {
    if (traits.method == method) return traits;
  }
  throw UsageError(fmt::format("there is no method numbered {}", static_cast<int>(method)));
}

const Structure& structure_at(const Site& site) {
  const Structure* structure = traits_of(site.layout.method).structure;
  return structure != nullptr ? *structure : structure_of_scan(site.layout, *site.geometry);
}

bool has_bands(const Site& site) {
  const bool sweeps = site.layout.method == Method::scan && site.layout.components == 0;
  return site.geometry->kind() == Geometry::Kind::products && !sweeps;
}

}  // namespace

void check_method(Method method) { traits_of(method); }

Record build_method(const Site& site) {
  return has_bands(site) ? build_bands(structure_at(site), site) : structure_at(site).build(site);
}

std::unique_ptr<Lookup> open_method(const Record& record, const Site& site) {
  return has_bands(site) ? open_bands(structure_at(site), record, site)
                         : structure_at(site).open(record, site);
}

Layout make_layout(Method method, const Spec& spec, std::int64_t components, const Geometry& geometry,
                   const Device& device) {
  check_method(method);
  Layout layout = {method, resolve(spec), components};
  if (method == Method::scan) return layout;
  const Family& family = family_of(layout.spec);
  // The forest makes keys of its own from whole numbers.
  const bool wants_keys =
      method == Method::tables || (method == Method::forest && family.kind == CodeKind::bits);
  layout.hashes = family.make({family, layout.spec, geometry, wants_keys, device});
  return layout;
}

}  // namespace indexing

const char* method_name(Method method) noexcept {
  for (const indexing::MethodTraits& traits : indexing::kMethods) {
    if (traits.method == method) return traits.name;
  }
  return "auto";
}

Method parse_method(std::string_view name) {
  if (name == "auto") return Method::automatic;
  std::string names = "auto";
  for (const indexing::MethodTraits& traits : indexing::kMethods) {
    if (traits.name == name) return traits.method;
    names.append(", ").append(traits.name);
  }
  throw UsageError(fmt::format("unknown method {}; choose from: {}", core::quoted(name), names));
}

}  // namespace flsh
