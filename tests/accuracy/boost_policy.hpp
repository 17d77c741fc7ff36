#pragma once

#include <boost/math/policies/policy.hpp>

namespace flsh::test {

/// Long double would take several times as long, for digits that these tests do not look at.
using InDouble = boost::math::policies::policy<boost::math::policies::promote_double<false>>;

}  // namespace flsh::test
