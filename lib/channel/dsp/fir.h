// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <vector>

namespace gr::aofdm::channel {

/// One tap: its input offset in samples, its weight, and the weight's change per sample.
struct fir_term {
    int offset;
    std::complex<float> weight;
    std::complex<float> slope;
};

/// A sparse filter whose weights may change along a straight line.
struct fir_filter {
    std::vector<fir_term> terms;
    bool sloped = false; ///< false promises that every slope is zero
};

/// out[i] = sum over terms of (weight + (first_step + i) slope) in[i + offset], for i < count.
///
/// It works in whole vectors, up to planar::padding samples past `count`. So each sample meets the
/// same arithmetic wherever a call begins or ends.
void fir(const fir_filter& filter, int first_step, int count, const float* in_re,
         const float* in_im, float* out_re, float* out_im);

/// The same without vectors, as the reference for tests.
void fir_plain(const fir_filter& filter, int first_step, int count, const float* in_re,
               const float* in_im, float* out_re, float* out_im);

} // namespace gr::aofdm::channel
