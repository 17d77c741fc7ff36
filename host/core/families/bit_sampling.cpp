// Bit sampling: each code is one randomly chosen bit of the item.

#include "core/families/traits.hpp"

namespace flsh::core::families {

const FamilyTraits kBitSampling = {
    .name = "bit-sampling",
    .suits = is_one_of<Kind::hamming>,
    .kernel = Kernel::bit_sampling,
    .code_type = Type::uint8,
    .source = Source::item,
};

}  // namespace flsh::core::families
