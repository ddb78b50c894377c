#include "core/adapters/process.hpp"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstdlib>
#include <system_error>
#include <thread>

#include "core/document/text.hpp"

namespace cac::service {
namespace {

using namespace std::chrono_literals;
namespace fs = std::filesystem;

std::vector<char*> pointersTo(std::vector<std::string>& texts) {
    std::vector<char*> pointers;
    for (std::string& text : texts) pointers.push_back(text.data());
    pointers.push_back(nullptr);
    return pointers;
}

// Inherited CAC_ variables are dropped, so that none can pass for a precondition.
std::vector<std::string> environmentOf(const Command& command) {
    std::vector<std::string> entries;
    for (const auto& [name, value] : command.variables) entries.push_back(name + "=" + value);
    for (char** entry = environ; *entry != nullptr; ++entry) {
        if (command.variables.empty() || !std::string_view(*entry).starts_with("CAC_")) entries.emplace_back(*entry);
    }
    return entries;
}

bool isProgram(const fs::path& path) {
    std::error_code ignored;
    return fs::is_regular_file(path, ignored) && access(path.c_str(), X_OK) == 0;
}

}  // namespace

Deadline deadlineIn(std::int64_t milliseconds) {
    return std::chrono::steady_clock::now() + std::chrono::milliseconds(milliseconds);
}

Descriptor::~Descriptor() {
    if (number_ >= 0) close(number_);
}

Pipe openPipe() {
    std::array<int, 2> ends{};
    if (pipe2(ends.data(), O_CLOEXEC) != 0) throw std::system_error(errno, std::generic_category(), "pipe");
    return {Descriptor(ends[0]), Descriptor(ends[1])};
}

void widenPipe(int descriptor) { fcntl(descriptor, F_SETPIPE_SZ, 1 << 20); }

bool waitUntilReady(int descriptor, short events, Deadline deadline) {
    while (true) {
        const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline - std::chrono::steady_clock::now());
        if (left <= 0ms) return false;
        pollfd wanted{descriptor, events, 0};
        const int ready = poll(&wanted, 1, static_cast<int>(std::min(left, 60'000ms).count()));
        if (ready > 0) return true;
        if (ready < 0 && errno != EINTR) return false;
    }
}

bool writeAll(int descriptor, std::string_view bytes, Deadline deadline) {
    while (!bytes.empty()) {
        const ssize_t count = write(descriptor, bytes.data(), bytes.size());
        if (count >= 0) {
            bytes.remove_prefix(static_cast<std::size_t>(count));
        } else if ((errno != EAGAIN && errno != EINTR) || !waitUntilReady(descriptor, POLLOUT, deadline)) {
            return false;
        }
    }
    return true;
}

std::optional<std::string> checkRunnable(const Command& command) {
    if (command.words.empty()) return "the command is empty";
    const auto holdsZero = [](const std::string& word) { return word.find('\0') != std::string::npos; };
    if (std::ranges::any_of(command.words, holdsZero)) return "a word of the command holds a zero byte";
    const std::string& program = command.words.front();
    if (program.find('/') != std::string::npos) {
        if (isProgram(command.folder / program)) return std::nullopt;
        return quote(program) + " is not an executable file";
    }
    const char* path = std::getenv("PATH");
    for (const std::string& folder : split(path == nullptr ? "/bin:/usr/bin" : path, ':')) {
        if (isProgram(command.folder / folder / program)) return std::nullopt;
    }
    return "there is no program " + quote(program) + " on PATH";
}

tl::expected<Child, std::string> Child::start(const Command& command, int input, std::optional<int> output) {
    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_adddup2(&files, input, STDIN_FILENO);
    if (output) posix_spawn_file_actions_adddup2(&files, *output, STDOUT_FILENO);
    posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);
    if (!command.folder.empty()) posix_spawn_file_actions_addchdir_np(&files, command.folder.c_str());

    // This process blocks and ignores some signals. The child must not inherit that.
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    sigset_t signals;
    sigemptyset(&signals);
    posix_spawnattr_setsigmask(&attributes, &signals);
    sigaddset(&signals, SIGPIPE);
    posix_spawnattr_setsigdefault(&attributes, &signals);
    posix_spawnattr_setflags(&attributes, static_cast<short>(POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF |
                                                             (output ? POSIX_SPAWN_SETPGROUP : 0)));

    std::vector<std::string> words = command.words;
    std::vector<std::string> environment = environmentOf(command);
    pid_t process = 0;
    const int error = posix_spawnp(&process, command.words.at(0).c_str(), &files, &attributes, pointersTo(words).data(),
                                   pointersTo(environment).data());
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&files);
    if (error != 0) {
        return tl::unexpected("cannot start " + quote(words[0]) + ": " + std::generic_category().message(error));
    }
    return Child(process, output.has_value());
}

Child::~Child() {
    if (process_ == 0 || status_) return;
    signal(SIGKILL);
    waitpid(process_, nullptr, 0);
}

std::optional<int> Child::wait(Deadline deadline) {
    for (auto pause = 50us; !status_; pause = std::min<std::chrono::microseconds>(pause * 2, 10ms)) {
        int status = 0;
        const pid_t ended = waitpid(process_, &status, deadline == Deadline::max() ? 0 : WNOHANG);
        if (ended == process_) {
            status_ = status;
        } else if (ended < 0 && errno != EINTR) {
            status_ = SIGKILL;  // Its status is lost, and must not read as success.
        } else if (std::chrono::steady_clock::now() >= deadline) {
            break;
        } else {
            std::this_thread::sleep_for(pause);
        }
    }
    return status_;
}

void Child::signal(int number) const {
    if (process_ != 0 && !status_) kill(grouped_ ? -process_ : process_, number);
}

}  // namespace cac::service
