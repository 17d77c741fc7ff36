#pragma once

#include <cstdint>

#include "flsh/batch.hpp"
#include "flsh/export.hpp"
#include "flsh/spec.hpp"

namespace flsh {

/// The true distance of item `i` of `a` and item `j` of `b`, after the spec's transform, in double. The two
/// may be of any forms that the spec takes. Both batches lie in host memory.
///
///   vectors, sets, bits                      exact
///   samples, histograms, quantiles, curves   exact; the transform applies to their knots
///   parameters of a model                    a closed form, or quadrature to about 9 digits
///   points                                   exact along the spec's directions
///   values on the grid, or a spec of nodes   the grid's own quadrature, for both items; on Chebyshev's
///                                            points, the distance of the polynomials through them
///
/// It is W_p or the L^p distance itself, never its p-th power. Functions are compared on the spec's domain
/// under its measure, and distributions at every level from 0 to 1, whatever the embedding. Under cosine the
/// centre is subtracted first, and an item that is zero is at distance 1 from everything.
/// Under inner-product the centre is subtracted too. Under kl `a` is the query and `b` the item, whatever
/// their roles, and both are smoothed and normalised first.
/// Throws RowError for a bad item, DataError for a model whose tail is beyond the range of double, and
/// UsageError for a form, a row or a dimension that does not suit.
FLSH_API double distance(const Spec& spec, const Batch& a, std::int64_t i, const Batch& b, std::int64_t j);

/// Sets out[k] to the distance of item i[k] of `a` and item j[k] of `b`, for each k below `count`. It is
/// faster than a call for each pair, most of all where a row comes several times in a run. Throws as
/// distance() does, at the first pair with a fault.
FLSH_API void distances(const Spec& spec, const Batch& a, const std::int64_t* i, const Batch& b,
                        const std::int64_t* j, std::int64_t count, double* out);

}  // namespace flsh
