// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <hwy/targets.h>
#include <boost/test/unit_test.hpp>

/// Runs `check` once for each instruction set that was compiled and that this machine has.
template <typename Check>
void for_each_target(Check check)
{
    for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
        hwy::SetSupportedTargetsForTest(target);
        BOOST_TEST_CONTEXT("target " << hwy::TargetName(target)) { check(); }
    }
    hwy::SetSupportedTargetsForTest(0);
}
