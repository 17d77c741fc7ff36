// Sign codes: one bit for the side of each random hyperplane.

#include "core/families/traits.hpp"

namespace flsh::core::families {

const FamilyTraits kSign = {
    .name = "sign", .suits = is_one_of<Kind::cosine>, .kernel = Kernel::sign, .code_type = Type::uint8};

}  // namespace flsh::core::families
