#pragma once

// The whole public interface. Link flsh::flsh.

#include "flsh/array.hpp"
#include "flsh/batch.hpp"
#include "flsh/codes.hpp"
#include "flsh/device.hpp"
#include "flsh/distance.hpp"
#include "flsh/error.hpp"
#include "flsh/explain.hpp"
#include "flsh/fit.hpp"
#include "flsh/functions.hpp"
#include "flsh/hasher.hpp"
#include "flsh/index.hpp"
#include "flsh/index_options.hpp"
#include "flsh/limits.hpp"
#include "flsh/metric.hpp"
#include "flsh/model.hpp"
#include "flsh/spec.hpp"
#include "flsh/status.hpp"
#include "flsh/theory.hpp"
#include "flsh/version.hpp"
#include "flsh/workspace.hpp"
