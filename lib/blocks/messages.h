// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pmt/pmt.h>

#include <optional>
#include <string_view>

namespace gr::aofdm {

/// The names of ports, tags and metadata, interned once.
struct names {
    pmt::pmt_t pdus = pmt::intern("pdus");
    pmt::pmt_t report = pmt::intern("report");
    pmt::pmt_t system = pmt::intern("system");
    pmt::pmt_t user = pmt::intern("user");
    pmt::pmt_t tick = pmt::intern("aofdm_tick");
    pmt::pmt_t repeat = pmt::intern("aofdm_repeat");
    pmt::pmt_t sample = pmt::intern("sample");
    pmt::pmt_t due = pmt::intern("due");
    pmt::pmt_t number = pmt::intern("number");
    pmt::pmt_t start_sample = pmt::intern("start_sample");
    pmt::pmt_t snr_db = pmt::intern("snr_db");
    pmt::pmt_t cfo_subcarriers = pmt::intern("cfo_subcarriers");
    pmt::pmt_t clock_ppm = pmt::intern("clock_ppm");
    pmt::pmt_t response = pmt::intern("response");
    pmt::pmt_t symbols = pmt::intern("symbols");
    pmt::pmt_t passed = pmt::intern("passed");
    pmt::pmt_t bits = pmt::intern("bits");
};

/// The bytes of a PDU; nothing if the message is not a pair that ends in a vector of bytes.
inline std::optional<std::string_view> pdu_bytes(const pmt::pmt_t& message)
{
    if (!message || !pmt::is_pair(message) || !pmt::is_u8vector(pmt::cdr(message))) {
        return {};
    }
    size_t count = 0;
    const uint8_t* bytes = pmt::u8vector_elements(pmt::cdr(message), count);
    return std::string_view(reinterpret_cast<const char*>(bytes), count);
}

/// Null if absent. pmt::dict_ref would throw on a list that is no dictionary.
inline pmt::pmt_t entry_of(pmt::pmt_t rest, const pmt::pmt_t& key)
{
    for (; pmt::is_pair(rest); rest = pmt::cdr(rest)) {
        if (const pmt::pmt_t entry = pmt::car(rest);
            pmt::is_pair(entry) && pmt::eqv(pmt::car(entry), key)) {
            return pmt::cdr(entry);
        }
    }
    return nullptr;
}

/// A PDU's metadata under `key`: nothing if absent, and -1 if it is not a whole number.
inline std::optional<int64_t> pdu_number(const pmt::pmt_t& message, const pmt::pmt_t& key)
{
    const pmt::pmt_t value = entry_of(pmt::car(message), key);
    if (!value) {
        return {};
    }
    if (pmt::is_uint64(value)) {
        return static_cast<int64_t>(pmt::to_uint64(value));
    }
    return pmt::is_integer(value) ? pmt::to_long(value) : -1;
}

inline pmt::pmt_t make_pdu(const pmt::pmt_t& metadata, std::string_view bytes)
{
    const auto* first = reinterpret_cast<const uint8_t*>(bytes.data());
    return pmt::cons(metadata, pmt::init_u8vector(bytes.size(), first));
}

/// Runs `work`, and logs the 1st, 10th, 100th ... failure, so that none ends a block's thread.
template <typename Logger, typename Work>
void log_errors(const Logger& logger, uint64_t& failures, Work work)
{
    try {
        work();
    } catch (const std::exception& error) {
        uint64_t leading = ++failures;
        while (leading % 10 == 0) {
            leading /= 10;
        }
        if (leading == 1) {
            logger->error("{} (failure {})", error.what(), failures);
        }
    }
}

} // namespace gr::aofdm
