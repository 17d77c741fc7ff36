#pragma once

#include "io/items/groups.hpp"

namespace flsh::io {

/// The lists of histograms' groups. A bin's numbers come in this order.
enum BinList : std::uint8_t { bin_masses, bin_lowers, bin_uppers, bin_styles };

/// Turns each item's bins into finite edges, drops the list of styles, and says what it chose. Bins whose
/// mass is missing must still be there, since they are neighbours. Throws DataError for an item whose bins
/// can be read two ways, unless --skip-bad lets it be dropped.
void settle_bins(Groups& groups, const InputOptions& options, const ReadContext& context);

}  // namespace flsh::io
