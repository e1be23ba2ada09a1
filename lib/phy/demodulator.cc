// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/body_reader.h"
#include "phy/framing/directory.h"
#include "phy/framing/header_codec.h"
#include "phy/section_decoder.h"
#include "phy/sync/acquisition.h"
#include "phy/sync/frame_detector.h"
#include "require.h"
#include <gnuradio/aofdm/demodulator.h>

#include <hwy/targets.h>

#include <algorithm>
#include <utility>

namespace gr::aofdm {

/// The receiver's state machine: frame detection, header, map or directory, and body.
class demodulator::impl
{
public:
    impl(const waveform& shape, int rx_antennas, sfbc_detector detector, int user)
        : d_user(user), d_grid(shape), d_samples_kept(6 * shape.symbol_len()),
          d_history(d_grid.bins()), d_new_history(d_history), d_first_history(d_history),
          d_input(rx_antennas, d_samples_kept, shape.fft_len() / 4), d_search(shape, rx_antennas),
          d_front(d_grid, d_input), d_acquisition(d_grid, d_input, d_front, d_history),
          d_reader(d_grid, d_front, rx_antennas, detector, d_history), d_section(d_reader),
          d_body(d_grid.shape(), d_reader, d_harq), d_header_codec(shape),
          d_header_soft(d_header_codec.length()), d_mappers(shape.data_count())
    {
    }

    std::vector<received_frame> process(const cf* const* samples, size_t count)
    {
        // Slices keep the buffer small enough for the cache.
        constexpr size_t slice = 4096;
        for (size_t first = 0; first < count; first += slice) {
            d_reader.clock().enter(stage_clock::search);
            d_input.append({samples[0] + first, samples[d_input.antennas() - 1] + first},
                           static_cast<int>(std::min(slice, count - first)));
            run();
        }
        d_counts.samples = d_input.appended();
        return std::exchange(d_frames, {});
    }

    std::vector<received_frame> flush()
    {
        const int padding = 2 * shape().symbol_len();
        d_input.append_zeros(padding);
        d_stream_end = true;
        for (run(); in_frame(); run()) {
            end_frame(true);
        }
        d_stream_end = false;
        d_input.drop_last(padding);
        d_search.restart(d_input.end());
        d_stage = stage::search;
        return std::exchange(d_frames, {});
    }

    int rx_antennas() const { return d_input.antennas(); }
    void set_probed(bool probed) { d_probed = probed; }
    stage_clock& clock() { return d_reader.clock(); }
    const reception_counts& counts() const { return d_counts; }

    bool in_frame() const { return d_stage != stage::search && d_stage != stage::header; }

private:
    enum class stage { search, header, map, body, blocks };

    /// The outcome of one attempt to read a frame.
    struct reading {
        /// Empty if the header could not be decoded.
        std::optional<received_frame> frame;
        harq_buffer::changes harq;
        /// Where in the input the last data that passed ends.
        std::optional<int64_t> passed_until;

        /// How far it came: nowhere, through the header, through the list of blocks, or to data.
        int progress(bool failed) const
        {
            return !frame ? 0 : !failed ? 3 : frame->blocks.empty() ? 1 : 2;
        }
    };

    const waveform& shape() const { return d_grid.shape(); }

    void run()
    {
        while (step()) {
        }
        // A frame that fails is searched again, so its samples stay until it ends.
        d_reader.clock().enter(stage_clock::outside);
        d_input.release(d_search.position() - d_samples_kept);
    }

    /// False if it needs more input.
    bool step()
    {
        if (d_stage == stage::search) {
            d_reader.clock().enter(stage_clock::search);
            const auto found = d_search.next(d_input);
            d_coarse_start = found.value_or(0);
            d_stage = found ? stage::header : stage::search;
            return found.has_value();
        }
        if (d_stage == stage::header) {
            if (d_input.end() < d_coarse_start + frame_samples(shape(), 0) + header_slack()) {
                return false;
            }
            read_header();
            return true;
        }
        if (d_stage == stage::blocks) {
            return step_blocks();
        }
        if (d_input.end() < d_reader.input_needed()) {
            return false;
        }
        d_section.read_symbol();
        if (d_section.complete()) {
            d_stage == stage::map ? end_map() : end_body();
        } else if (d_reader.lost()) {
            end_frame(true);
        }
        return true;
    }

    bool step_blocks()
    {
        const bool look_ahead = d_input.end() >= d_body.input_needed();
        if (d_input.end() < d_reader.input_needed() || (!look_ahead && !d_stream_end)) {
            return false;
        }
        d_body.step(look_ahead);
        if (d_body.complete() || d_reader.lost()) {
            end_frame(true);
        }
        return true;
    }

    /// How far past its coarse position the header may lie, given timing error and clock offset.
    int header_slack() const { return shape().fft_len() * 5 / 8; }

    void read_header()
    {
        d_reader.clock().enter(stage_clock::preamble);
        auto lock = d_acquisition.lock(d_coarse_start);
        if (!lock && !d_reading_again) {
            d_stage = stage::search;
            return;
        }
        if (!lock) {
            end_reading({}, true);
            return;
        }
        symbol_mapper& bpsk = *d_mappers.uniform(1);
        d_reader.start(lock->spread);
        for (int first = 0; first < d_header_codec.length(); first += bpsk.bits_per_symbol()) {
            d_reader.read(bpsk, &d_header_soft[first]);
        }
        const auto header = d_header_codec.decode(d_header_soft.data());
        const uint8_t* coded = header ? d_header_codec.encode(*header).data() : nullptr;
        // The decoded header separates DC from the signal. If DC was corrected, synchronise and
        // estimate again.
        if (header && d_reader.correct_dc(bpsk, coded) && (lock = d_acquisition.refine())) {
            d_reader.start(lock->spread);
            d_reader.demodulate_header();
        }
        if (!header || !lock) {
            end_reading({}, true);
            return;
        }
        d_reader.update(bpsk, coded, header_symbols(shape()));
        begin_frame(*header, lock->start);
    }

    void begin_frame(const frame_header& header, int64_t start)
    {
        d_header = header;
        d_frame = {};
        d_frame.version = header.version;
        d_frame.number = header.number;
        d_frame.code = header.code;
        d_frame.start_sample = start;
        // A frame for one user is for user 0, and only a directory says who else is addressed.
        const bool shared = header.form == allocation_form::shared;
        d_frame.addressed = d_user == 0 && !shared;
        if ((!shared && d_user != 0) ||
            frame_samples(shape(), header.map_symbols()) > max_frame_samples) {
            end_frame(false);
        } else if (header.form == allocation_form::uniform) {
            begin_body(d_mappers.uniform(header.detail, header.body_order()));
        } else if (header.form == allocation_form::named) {
            begin_body(d_mappers.find(header.detail, frame_header::name_mask, header.body_order()));
        } else {
            d_section.start(d_mappers.uniform(header.map_bits()), map_code,
                            map_capacity(header, shape().data_count()));
            d_stage = stage::map;
        }
    }

    void end_map()
    {
        const bit_vector& bits = d_section.bits();
        if (d_header.form == allocation_form::shared) {
            end_directory(read_directory(bits, d_header, d_user, d_mappers));
            return;
        }
        const auto loading =
            read_map(bits.data(), static_cast<int>(bits.size()), shape().data_count());
        if (!loading) {
            end_frame(true);
            return;
        }
        d_section.update_estimates();
        begin_body(d_mappers.keep(*loading, d_header.body_order()));
    }

    void end_directory(const std::optional<directory>& found)
    {
        if (found) {
            d_section.update_estimates();
        }
        if (!found || !found->entry) {
            end_frame(!found);
            return;
        }
        d_header = *found->entry;
        d_frame.addressed = true;
        d_frame.code = d_header.code;
        begin_body(found->mapper);
    }

    void begin_body(const mapper_cache::pointer& mapper)
    {
        if (!mapper || mapper->bits_per_symbol() == 0 ||
            (d_header.version == 1 && body_samples(mapper->loading()) > max_frame_samples)) {
            end_frame(false);
            return;
        }
        d_frame.loading = {mapper, &mapper->loading()};
        if (d_header.version == 2) {
            d_body.start(mapper, d_header, d_probed);
            d_stage = stage::blocks;
            return;
        }
        d_section.start(mapper, d_header.code, d_header.body_bits(), d_probed);
        d_stage = stage::body;
    }

    int64_t body_samples(const allocation& loading) const
    {
        return int64_t{d_header.body_symbols(loading)} * shape().symbol_len();
    }

    void end_body()
    {
        d_frame.crc_ok = read_body(d_header, *d_frame.loading, d_section.bits(), d_bytes);
        const auto payload = d_bytes.end() - d_header.payload_bytes;
        if (d_frame.crc_ok) {
            d_frame.link_header.assign(d_bytes.begin(), payload);
            d_frame.payload.assign(payload, d_bytes.end());
        } else {
            d_frame.damaged_payload.assign(payload, d_bytes.end());
        }
        d_section.final_update();
        end_frame(!d_frame.crc_ok);
    }

    /// `damaged` says that a section failed its check, or was cut short. A body of blocks is
    /// damaged unless they all pass.
    void end_frame(bool damaged)
    {
        reading result;
        if (d_stage == stage::blocks) {
            result.harq = d_body.finish(d_frame);
            result.passed_until = d_body.passed_until();
            damaged = !d_frame.crc_ok;
        }
        if (d_frame.crc_ok) {
            result.passed_until = d_reader.input_needed() - shape().symbol_len();
        }
        d_reader.clock().enter(stage_clock::tracking);
        d_reader.finish(d_frame);
        if (d_probed) {
            d_reader.probe(d_frame);
        }
        if (d_stage == stage::body) {
            d_section.probe(d_frame);
        }
        d_frame.damaged = damaged;
        d_acquisition.save_dc();
        d_frame.held = d_mappers.newest().value_or(0);
        result.frame = std::move(d_frame);
        const bool failed = damaged && !result.passed_until;
        end_reading(std::move(result), failed);
    }

    /// With HARQ, blocks often fail with nothing wrong in the receiver. So after a second reading
    /// of them was in vain, the next few such frames get none.
    bool deserves_second_reading(const reading& first)
    {
        constexpr int interval = 8;
        if (!first.frame || first.frame->blocks.empty()) {
            return true;
        }
        return std::exchange(d_failed_bodies, (d_failed_bodies + 1) % interval) == 0;
    }

    /// A wrong history can cause a failure, so a frame of which nothing passed is read again
    /// without it. The better attempt's history is kept.
    void end_reading(reading result, bool failed)
    {
        if (failed && !d_reading_again && deserves_second_reading(result)) {
            d_first_reading = std::move(result);
            std::swap(d_first_history, d_history);
            d_history = d_new_history;
            d_reading_again = true;
            d_stage = stage::header;
            return;
        }
        if (std::exchange(d_reading_again, false)) {
            if (result.progress(failed) <= d_first_reading.progress(true)) {
                result = std::move(d_first_reading);
                std::swap(d_first_history, d_history);
            } else {
                d_failed_bodies = 0;
            }
        }
        d_stage = stage::search;
        if (!result.frame) {
            d_counts.headers_failed += d_acquisition.is_certain();
            return;
        }
        if (is_false(*result.frame)) {
            d_search.restart(d_coarse_start + frame_samples(shape(), 0));
            return;
        }
        count(*result.frame);
        d_harq.commit(std::move(result.harq));
        // Samples may have been lost, so that other frames begin inside one that failed.
        d_search.restart(result.passed_until.value_or(d_coarse_start + frame_samples(shape(), 0)));
        d_frames.push_back(std::move(*result.frame));
    }

    /// The data of failed blocks is searched again, and now and then passes a header's short check.
    bool is_false(const received_frame& frame) const
    {
        return frame.start_sample < d_blocks_until && !frame.crc_ok && frame.blocks.empty();
    }

    void count(const received_frame& frame)
    {
        if (!frame.blocks.empty()) {
            d_blocks_until = frame.start_sample + int64_t{frame.symbols - 1} * shape().symbol_len();
        }
        d_counts.frames_passed += frame.crc_ok;
        d_counts.frames_failed += frame.addressed && !frame.crc_ok;
        d_counts.bytes_passed += static_cast<int64_t>(frame.payload.size());
        for (const received_block& block : frame.blocks) {
            d_counts.bytes_passed += block.passed ? static_cast<int64_t>(block.bytes.size()) : 0;
        }
    }

    int d_user;
    bool d_probed = false;
    carrier_grid d_grid;
    int d_samples_kept;
    receiver_history d_history;
    const receiver_history d_new_history;
    /// While a frame is read again: what the first reading left.
    receiver_history d_first_history;
    reading d_first_reading;
    bool d_reading_again = false;
    int d_failed_bodies = 0;
    bool d_stream_end = false;
    sample_buffer d_input;
    frame_detector d_search;
    front_end d_front;
    acquisition d_acquisition;
    symbol_reader d_reader;
    section_decoder d_section;
    harq_buffer d_harq;
    body_reader d_body;
    header_codec d_header_codec;
    soft_vector d_header_soft;
    mapper_cache d_mappers;
    stage d_stage = stage::search;
    int64_t d_coarse_start = 0;
    /// Where the last symbol began of the latest frame whose control section passed.
    int64_t d_blocks_until = 0;
    frame_header d_header;
    received_frame d_frame;
    std::vector<uint8_t> d_bytes;
    std::vector<received_frame> d_frames;
    reception_counts d_counts;
};

std::string vector_instructions()
{
    return hwy::TargetName(hwy::SupportedAndGeneratedTargets().front());
}

demodulator::demodulator(const waveform& shape, int rx_antennas, sfbc_detector detector, int user)
{
    require(user >= 0 && user < max_users, "user is ", user, "; it must be 0 to ", max_users - 1);
    require(rx_antennas >= 1 && rx_antennas <= max_antennas, "rx_antennas is ", rx_antennas,
            "; it must be 1 or 2");
    d_impl = std::make_unique<impl>(shape, rx_antennas, detector, user);
}

demodulator::~demodulator() = default;

int demodulator::rx_antennas() const { return d_impl->rx_antennas(); }

std::vector<received_frame> demodulator::process(const cf* const* samples, size_t count)
{
    return d_impl->process(samples, count);
}

std::vector<received_frame> demodulator::flush() { return d_impl->flush(); }

void demodulator::set_probed(bool probed) { d_impl->set_probed(probed); }

std::map<std::string, double> demodulator::stage_seconds()
{
    d_impl->clock().start();
    return d_impl->clock().seconds();
}

reception_counts demodulator::counts() const { return d_impl->counts(); }

bool demodulator::in_frame() const { return d_impl->in_frame(); }

} // namespace gr::aofdm
