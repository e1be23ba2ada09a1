// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/dsp/fir.h"
#include "channel/dsp/planar.h"
#include "channel/dsp/random.h"
#include "each_target.h"

using namespace gr::aofdm::channel;

namespace {

constexpr int reach = 40;
constexpr int longest = 131;

/// A random sparse filter and its input.
struct filter_case {
    filter_case(int terms, bool sloped)
    {
        random_stream random(terms, purpose::noise);
        random.add_noise(1, reach + longest, in.re(0), in.im(0));
        filter.sloped = sloped;
        for (int i = 0; i < terms; ++i) {
            filter.terms.push_back({-static_cast<int>(random.uniform() * reach),
                                    std::complex<float>(random.phasor()),
                                    std::complex<float>(random.phasor() * (sloped ? 0.01 : 0))});
        }
    }

    template <typename Kernel>
    void run(Kernel kernel, int start, int count, planar& out) const
    {
        kernel(filter, 5 + start, count, in.re(0) + reach + start, in.im(0) + reach + start,
               out.re(0) + start, out.im(0) + start);
    }

    fir_filter filter;
    planar in{1, reach + longest};
};

} // namespace

BOOST_AUTO_TEST_CASE(channel_fir_matches_its_plain_twin)
{
    for_each_target([] {
        for (const bool sloped : {false, true}) {
            for (const int terms : {0, 1, 7, 33}) {
                for (const int count : {1, 31, 32, longest}) {
                    const filter_case one(terms, sloped);
                    planar fast(1, count);
                    planar plain(1, count);
                    one.run(fir, 0, count, fast);
                    one.run(fir_plain, 0, count, plain);
                    for (int i = 0; i < count; ++i) {
                        BOOST_TEST(std::abs(fast.re(0)[i] - plain.re(0)[i]) < 2e-5F);
                        BOOST_TEST(std::abs(fast.im(0)[i] - plain.im(0)[i]) < 2e-5F);
                    }
                }
            }
        }
    });
}

BOOST_AUTO_TEST_CASE(channel_fir_gives_the_same_bits_in_any_lane)
{
    for_each_target([] {
        for (const bool sloped : {false, true}) {
            const filter_case one(12, sloped);
            planar whole(1, longest);
            planar singly(1, longest);
            one.run(fir, 0, longest, whole);
            for (int i = 0; i < longest; ++i) {
                one.run(fir, i, 1, singly);
                BOOST_TEST(whole.re(0)[i] == singly.re(0)[i]);
                BOOST_TEST(whole.im(0)[i] == singly.im(0)[i]);
            }
        }
    });
}
