#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include "core/adapters/exchange.hpp"

namespace cac::service {
namespace {

using gateway::Outcome;
using gateway::Response;

// Not a pipe: the input is whole before the command starts, even if this process then dies.
Descriptor fileHolding(std::string_view bytes) {
    Descriptor file(memfd_create("cac-input", MFD_CLOEXEC));
    const bool ready =
        file.number() >= 0 && writeAll(file.number(), bytes, Deadline::max()) && lseek(file.number(), 0, SEEK_SET) == 0;
    return ready ? std::move(file) : Descriptor();
}

// Reads until the pipe closes or the child ends: a daemon that it started may hold the pipe for ever.
bool collect(int pipe, Child& child, Deadline deadline, std::string& output) {
    fcntl(pipe, F_SETFL, O_NONBLOCK);
    bool whole = true;
    bool ended = false;
    std::array<char, 16'384> block{};
    while (std::chrono::steady_clock::now() < deadline) {
        const ssize_t count = read(pipe, block.data(), block.size());
        if (count > 0) {
            whole = appendOutput(output, {block.data(), static_cast<std::size_t>(count)}, largestOutputBytes) && whole;
        } else if (count == 0 || ended) {
            break;
        } else if (!waitUntilReady(pipe, POLLIN, std::min(deadline, deadlineIn(50)))) {
            ended = child.wait(deadlineIn(0)).has_value();
        }
    }
    return whole;
}

Response responseTo(int status) {
    if (!WIFEXITED(status)) return {Outcome::Ambiguous, fmt::format("the command died of signal {}", WTERMSIG(status))};
    if (WEXITSTATUS(status) == 0) return {Outcome::Succeeded};
    return {Outcome::Failed, fmt::format("the command exited with status {}", WEXITSTATUS(status))};
}

}  // namespace

bool appendOutput(std::string& output, std::string_view more, std::size_t mostBytes) {
    const std::size_t room = mostBytes - output.size();
    output.append(more.substr(0, room));
    return more.size() <= room;
}

Response runCommand(const Command& command, std::string_view input, std::optional<Millis> timeoutMs) {
    const Descriptor file = fileHolding(input);
    if (file.number() < 0) return {Outcome::Failed, "the command's input could not be prepared"};
    if (!timeoutMs) {
        auto child = Child::start(command, file.number(), std::nullopt);
        return child ? responseTo(child->wait(Deadline::max()).value()) : Response{Outcome::Failed, child.error()};
    }
    const Deadline deadline = deadlineIn(*timeoutMs);
    Pipe pipe = openPipe();
    auto child = Child::start(command, file.number(), pipe.writing.number());
    if (!child) return {Outcome::Failed, child.error()};
    pipe.writing = Descriptor();

    std::string output;
    const bool whole = collect(pipe.reading.number(), *child, deadline, output);
    const auto status = child->wait(deadline);
    Response response =
        status ? responseTo(*status)
               : Response{Outcome::Ambiguous, fmt::format("the command was killed after {} ms", *timeoutMs)};
    if (!whole && response.detail.empty()) response.detail = outputWasCut;
    response.output = std::move(output);
    return response;
}

}  // namespace cac::service
