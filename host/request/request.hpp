#pragma once

// From what a user asked to a spec: the defaults that follow from the items, and what is left to a fit.
// The program, Python and `flsh parquet` all use this module, so that they choose the same spec.

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/spec/traits_export.hpp"
#include "flsh/batch.hpp"
#include "flsh/spec.hpp"
#include "io/items/dataset.hpp"
#include "io/items/kind.hpp"
#include "request/unused.hpp"

namespace flsh::request {

/// Where the released interfaces differ. Users' codes depend on each of these, so they stay.
struct Interface {
  /// Whether `hashes` is left open by 0, and then follows the family: 8 under clustering, not 256.
  bool takes_family_hashes = false;
  /// Whether values on a grid and models of functions get the domain 0:1. Otherwise they need one.
  bool assumes_unit_domain = false;
  /// Whether a whole spec that needs a fit gets one.
  bool fits_whole_spec = false;
};

inline constexpr Interface kProgram = {.takes_family_hashes = true, .assumes_unit_domain = true};
inline constexpr Interface kPython = {.fits_whole_spec = true};
inline constexpr Interface kParquet = {.assumes_unit_domain = true};

inline constexpr const char* kUsualShingle = "words:3";

/// What the user gave, beyond the values of the fields.
struct Given {
  /// A saved spec or a Spec object, which gets no further defaults.
  bool whole_spec = false;
  bool center = false;
  /// The centre was given as "auto", which leaves it to the data even beside a width.
  bool auto_center = false;
};

/// What the items must still decide.
struct OpenFields {
  bool domain = false;
  bool bit_length = false;
  bool embedding = false;
  /// The width, the centroids, or whatever else the family lacks.
  bool family = false;
  bool center = false;

  bool need_fit() const { return embedding || family || center; }
};

/// A resolved spec, and the steps that settle its open fields. Each step does nothing unless its fields are
/// open, takes at least one batch, and throws as flsh::fit() does.
struct Request {
  /// Fills in the defaults. Throws as resolve() does.
  Request(Spec asked, const io::Kind& kind, const Given& given, const Interface& interface);

  /// Whether a centre of "auto" would be chosen, by fit() or by an index.
  bool can_fit_center() const;

  /// Curves are compared over the span of them all.
  void take_span(std::span<const Batch> curves);
  void take_bit_length(std::int64_t bits);

  /// Settles the embedding, the family and the centre, all that hashing needs.
  void fit(std::span<const Batch> items, int threads);

  /// An index tunes the family itself, so it calls these two instead of fit(). fit_center() chooses the same
  /// centre as fit() would, but only for a family with a width. It returns whether it chose one.
  void fit_embedding(std::span<const Batch> items, int threads);
  bool fit_center(std::span<const Batch> items, int threads);

  Spec spec;
  OpenFields open;
  /// The fields that were asked for, and set aside.
  std::vector<Unused> unused;
};

/// The distance by which float32 rounds these items, if that is too much for the spec's width.
/// Throws DataError if no item is good.
std::optional<double> harmful_rounding(const Spec& spec, const Batch& items);

/// How many items a fit reads, for a spec with this many clusters.
std::size_t subset_size(std::int64_t clusters);

/// A copy of some of the items, in one batch and without names, from which to fit a spec.
///
/// They are chosen and ordered by their numbers alone. So the same items give the same subset, and so the
/// same fit, however their rows were ordered, split between files or typed. Offsets must be int64, without
/// gaps. Sets and bits have no such numbers, so their first batch stands for them all.
io::Dataset choose_subset(std::span<const Batch> items, int threads, std::int64_t clusters = 0);

}  // namespace flsh::request
