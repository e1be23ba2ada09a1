// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

/// Marks a function of plain loops. Where the toolchain can, it is compiled a second time for wider
/// vectors, and the better version is chosen when the library loads. Sanitizers cannot load those.
#if defined(__x86_64__) && defined(__gnu_linux__) && __GNUC__ >= 12 && !defined(__clang__) &&      \
    !defined(__SANITIZE_THREAD__)
#define AOFDM_VECTORISED __attribute__((target_clones("arch=x86-64-v3", "default"), flatten))
#else
#define AOFDM_VECTORISED
#endif
