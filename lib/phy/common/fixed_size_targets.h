// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// For kernels that keep vectors in arrays or structs, which those of unknown size do not allow.
// Arm machines with such vectors also have NEON. Include this before Highway.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
