// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace gr::aofdm::channel {

/// The stages work on at most this many input samples at a time, which stay in the cache.
constexpr int chunk_samples = 1024;

/// Rows of complex samples, with the real and the imaginary parts apart.
class planar
{
public:
    /// The vector kernel may read and write this far past the end of a row.
    static constexpr int padding = 32;

    planar(int rows, int capacity)
        : d_rows(rows), d_stride(capacity + padding), d_values(2 * rows * d_stride)
    {
    }

    int rows() const { return d_rows; }
    int row_distance() const { return 2 * d_stride; }
    float* re(int row) { return d_values.data() + row * row_distance(); }
    float* im(int row) { return re(row) + d_stride; }
    const float* re(int row) const { return d_values.data() + row * row_distance(); }
    const float* im(int row) const { return re(row) + d_stride; }

private:
    int d_rows;
    int d_stride;
    std::vector<float> d_values;
};

/// The newest samples of a stream and `history` before them, by their index in the stream.
/// Before its start the stream is zero.
class delay_line
{
public:
    delay_line(int rows, int history, int largest_append)
        : d_history(history), d_capacity(2 * history + largest_append), d_first(-history),
          d_samples(rows, d_capacity)
    {
    }

    void append(const planar& in, int count)
    {
        if (d_end - d_first + count > d_capacity) {
            const int64_t kept = d_end - d_history;
            for (int row = 0; row < d_samples.rows(); ++row) {
                std::copy_n(re(row, kept), d_history, d_samples.re(row));
                std::copy_n(im(row, kept), d_history, d_samples.im(row));
            }
            d_first = kept;
        }
        for (int row = 0; row < d_samples.rows(); ++row) {
            std::copy_n(in.re(row), count, d_samples.re(row) + (d_end - d_first));
            std::copy_n(in.im(row), count, d_samples.im(row) + (d_end - d_first));
        }
        d_end += count;
    }

    int64_t end() const { return d_end; }
    int row_distance() const { return d_samples.row_distance(); }
    const float* re(int row, int64_t index) const { return d_samples.re(row) + (index - d_first); }
    const float* im(int row, int64_t index) const { return d_samples.im(row) + (index - d_first); }

private:
    int d_history;
    int d_capacity;
    int64_t d_first;
    int64_t d_end = 0;
    planar d_samples;
};

} // namespace gr::aofdm::channel
