#pragma once

#include <sys/types.h>

#include <chrono>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <tl/expected.hpp>
#include <utility>
#include <vector>

#include "core/expression/tree.hpp"

// Other programs, always started without a shell.
namespace cac::service {

using Deadline = std::chrono::steady_clock::time_point;
Deadline deadlineIn(std::int64_t milliseconds);

// An open file that is closed again.
class Descriptor {
public:
    explicit Descriptor(int number = -1) : number_(number) {}
    Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
    Descriptor& operator=(Descriptor other) noexcept {
        std::swap(number_, other.number_);
        return *this;
    }
    ~Descriptor();
    [[nodiscard]] int number() const { return number_; }

private:
    int number_;
};

struct Pipe {
    Descriptor reading;
    Descriptor writing;
};
Pipe openPipe();
// So that a long message takes fewer turns between writer and reader. Only once one has come, since the kernel rations
// this memory. What is no pipe, or may not grow, stays as it is.
void widenPipe(int descriptor);

// Whether the descriptor became ready for poll's `events`, or was closed, before the deadline.
bool waitUntilReady(int descriptor, short events, Deadline deadline);
bool writeAll(int descriptor, std::string_view bytes, Deadline deadline);

struct Command {
    std::vector<std::string> words;
    std::filesystem::path folder;   // Where it runs; empty means here.
    ByName<std::string> variables;  // Added to the environment.
};

// Why the command could not be started, as far as that can be seen without starting it.
std::optional<std::string> checkRunnable(const Command& command);

// A started program. If it has not been seen to end, it is killed with this object.
class Child {
public:
    // Without `output` it shares this process's standard output and terminal. With one it gets a process group.
    static tl::expected<Child, std::string> start(const Command& command, int input, std::optional<int> output);
    Child(Child&& other) noexcept
        : process_(std::exchange(other.process_, 0)), grouped_(other.grouped_), status_(other.status_) {}
    Child& operator=(Child&&) = delete;
    ~Child();

    // As waitpid gives it; nothing if it still runs at the deadline.
    std::optional<int> wait(Deadline deadline);
    void signal(int number) const;
    [[nodiscard]] pid_t id() const { return process_; }

private:
    Child(pid_t process, bool grouped) : process_(process), grouped_(grouped) {}

    pid_t process_;
    bool grouped_;
    std::optional<int> status_;
};

}  // namespace cac::service
