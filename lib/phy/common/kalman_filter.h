// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::aofdm {

/// The covariance of a Kalman filter on a value and its rate of change.
struct kalman_covariance {
    double value = 0;
    double cross = 0;
    double rate = 0;

    /// `jitter` and `drift` are the variances that the value and the rate gain in unit time.
    void advance(double time, double jitter, double drift)
    {
        value += time * (jitter + 2 * cross + time * (rate + time * drift / 3));
        cross += time * (rate + time * drift / 2);
        rate += time * drift;
    }

    /// The Kalman gains on the value and on the rate.
    struct gains {
        double value;
        double rate;
    };

    /// Takes in a measurement of the value with this variance.
    gains measure(double variance)
    {
        const double share = 1 / (value + variance);
        const gains result{value * share, cross * share};
        rate -= cross * result.rate;
        cross *= variance * share;
        value *= variance * share;
        return result;
    }
};

/// A Kalman filter on one number that grows at a steady rate.
struct kalman_filter {
    double value = 0;
    double rate = 0;
    kalman_covariance covariance;

    void advance(double time, double jitter, double drift)
    {
        value += time * rate;
        covariance.advance(time, jitter, drift);
    }

    void measure(double measured, double variance)
    {
        const double error = measured - value;
        const auto gain = covariance.measure(variance);
        value += gain.value * error;
        rate += gain.rate * error;
    }
};

} // namespace gr::aofdm
