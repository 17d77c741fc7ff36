#pragma once

#include <gmock/gmock.h>

#include "support/reference.hpp"

#define EXPECT_SAME_BITS(a, b) EXPECT_EQ(::flsh::test::count_differences(a, b), 0)

#define EXPECT_ERROR(statement, ErrorType, text) \
  EXPECT_THAT([&] { statement; }, ::testing::ThrowsMessage<ErrorType>(::testing::HasSubstr(text)))
