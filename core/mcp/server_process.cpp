// A process that is killed cannot clean up, and the kernel's parent-death signal would reach a launcher such as npx
// but not the server behind it. So a second process, the keeper, does nothing but wait for this one to go.
#include "core/mcp/server_process.hpp"

#include <poll.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <ctime>
#include <system_error>

#include "core/document/diagnostic.hpp"

namespace cac::service {
namespace {

// This runs after a fork, so it makes only system calls.
[[noreturn]] void keep(int lifeline) {
    sigset_t all;
    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, nullptr);
    setsid();
    prctl(PR_SET_NAME, "mcp-keeper");
    dup2(lifeline, STDIN_FILENO);
    closefrom(STDIN_FILENO + 1);
    pid_t group = 0;
    if (read(STDIN_FILENO, &group, sizeof group) != sizeof group) _exit(0);
    char nothing = 0;
    while (read(STDIN_FILENO, &nothing, 1) > 0) continue;
    kill(-group, SIGTERM);
    constexpr timespec pause{.tv_sec = 0, .tv_nsec = 10'000'000};
    for (int pauses = 0; kill(-group, pauses < 50 ? 0 : SIGKILL) == 0 && pauses < 50; ++pauses)
        nanosleep(&pause, nullptr);
    _exit(0);
}

}  // namespace

ServerProcess::ServerProcess(const Command& command, int input, int output) {
    Pipe lifeline = openPipe();
    Pipe apart = openPipe();
    keeper_ = fork();
    if (keeper_ < 0) throw std::system_error(errno, std::generic_category(), "fork");
    if (keeper_ == 0) keep(lifeline.reading.number());
    lifeline_ = std::move(lifeline.writing);
    // A signal to this process's group would take the keeper too, until it has left the group and closed this pipe.
    apart.writing = Descriptor();
    waitUntilReady(apart.reading.number(), POLLIN, Deadline::max());
    auto child = Child::start(command, input, output);
    if (!child) {
        dismissKeeper();
        throw BadInput(child.error());
    }
    const pid_t group = child_.emplace(std::move(*child)).id();
    writeAll(lifeline_.number(), {reinterpret_cast<const char*>(&group), sizeof group}, Deadline::max());
}

bool ServerProcess::hasExited() {
    const std::unique_lock lock(mutex_, std::try_to_lock);
    return lock && child_->wait(deadlineIn(0));
}

void ServerProcess::end(std::int64_t patienceMs) {
    const std::scoped_lock lock(mutex_);
    if (!child_->wait(deadlineIn(patienceMs))) child_->signal(SIGTERM);
    if (!child_->wait(deadlineIn(1000))) child_->signal(SIGKILL);
    child_->wait(deadlineIn(1000));
    dismissKeeper();
}

void ServerProcess::dismissKeeper() {
    lifeline_ = Descriptor();
    if (keeper_ > 0) waitpid(std::exchange(keeper_, 0), nullptr, 0);
}

}  // namespace cac::service
