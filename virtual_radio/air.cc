// SPDX-License-Identifier: GPL-3.0-or-later
#include "air.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <system_error>

namespace gr::aofdm::virtual_radio {

namespace {

constexpr int layout_version = 1;

// A host that is stopped or killed must not freeze the others.
constexpr double hold_timeout_s = 2;

double wall_s()
{
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
}

void check(bool succeeded, const std::string& what)
{
    if (!succeeded) {
        throw std::system_error(errno, std::generic_category(), "aofdm_virtual cannot " + what);
    }
}

void lock_file(int file)
{
    while (flock(file, LOCK_EX) != 0 && errno == EINTR) {
    }
}

bool is_alive(const node& one) { return one.process != 0 && kill(one.process, 0) == 0; }

} // namespace

/// The layout of the shared memory.
struct air::memory {
    double now_s;
    double wall_s;
    std::array<node, max_nodes> nodes;
};

air::air(const std::string& name)
    : d_name("/aofdm-" + std::to_string(layout_version) + "-" + std::to_string(getuid()) + "-" +
             name)
{
    try {
        open();
        join();
    } catch (...) {
        close();
        throw;
    }
    flock(d_file, LOCK_UN);
}

air::~air()
{
    lock_file(d_file);
    own().process = 0;
    if (std::none_of(d_memory->nodes.begin(), d_memory->nodes.end(), is_alive)) {
        shm_unlink(d_name.c_str());
    }
    close();
}

/// Leaves the file locked.
void air::open()
{
    struct stat status {
    };
    // The last radio to leave may unlink the file while we wait for its lock.
    while (status.st_nlink == 0) {
        close();
        d_file = shm_open(d_name.c_str(), O_RDWR | O_CREAT, S_IRUSR | S_IWUSR);
        check(d_file >= 0, "open the shared memory " + d_name);
        lock_file(d_file);
        check(fstat(d_file, &status) == 0, "examine " + d_name);
    }
    check(ftruncate(d_file, sizeof(memory)) == 0, "size " + d_name);
    void* mapped = mmap(nullptr, sizeof(memory), PROT_READ | PROT_WRITE, MAP_SHARED, d_file, 0);
    check(mapped != MAP_FAILED, "map " + d_name); // NOLINT(performance-no-int-to-ptr)
    d_memory = static_cast<memory*>(mapped);
}

void air::join()
{
    auto& nodes = d_memory->nodes;
    if (std::none_of(nodes.begin(), nodes.end(), is_alive)) {
        d_memory->now_s = 0;
        d_memory->wall_s = wall_s();
    }
    for (node& one : nodes) {
        one.process = is_alive(one) ? one.process : 0;
    }
    d_index = std::find_if_not(nodes.begin(), nodes.end(), is_alive) - nodes.begin();
    if (d_index == max_nodes) {
        throw std::runtime_error("this air already has " + std::to_string(max_nodes) +
                                 " virtual radios; name another with air=");
    }
    // Memory that runs out later would end the process with SIGBUS.
    const auto offset = reinterpret_cast<char*>(&own()) - reinterpret_cast<char*>(d_memory);
    errno = posix_fallocate(d_file, offset, sizeof(node));
    check(errno != ENOSPC, "find room for " + d_name);
    own().process = getpid();
    own().reading = own().writing = {};
    own().sent = {own().sent.generation + 1, 0, 0, 0, 0, 1, 0, 0};
}

void air::close()
{
    if (d_memory != nullptr) {
        munmap(d_memory, sizeof(memory));
    }
    if (d_file >= 0) {
        ::close(d_file);
    }
}

void air::lock()
{
    d_mutex.lock();
    lock_file(d_file);
}

void air::unlock()
{
    flock(d_file, LOCK_UN);
    d_mutex.unlock();
}

double air::now_s()
{
    const double wall = wall_s();
    double reached = d_memory->now_s + wall - d_memory->wall_s;
    for (const node& one : d_memory->nodes) {
        for (const hold& held : {one.reading, one.writing}) {
            if (one.process != 0 && held.active && wall - held.seen_at_s < hold_timeout_s) {
                reached = std::min(reached, held.until_s);
            }
        }
    }
    d_memory->wall_s = wall;
    return d_memory->now_s = std::max(d_memory->now_s, reached);
}

hold air::held_until(double until_s) { return {true, until_s, wall_s()}; }

node& air::at(int index) { return d_memory->nodes[index]; }

} // namespace gr::aofdm::virtual_radio
