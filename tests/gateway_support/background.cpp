#include "tests/gateway_support/background.hpp"

#include <sys/wait.h>

#include <csignal>
#include <thread>

namespace cac::testing {
namespace {

constexpr std::int64_t patienceMs = 60'000;

}  // namespace

Background::Background(const std::vector<std::string>& words)
    : lines_(output_.reading.number(), std::size_t{1} << 24U, [this] { return service::deadlineIn(0) > deadline_; }) {
    std::signal(SIGPIPE, SIG_IGN);
    service::Command command{
        {"sh", "-c", R"(exec setpriv --pdeathsig KILL "$@" 2>>"$0")", scratch_.write("errors", "")}};
    command.words.insert(command.words.end(), words.begin(), words.end());
    child_.emplace(service::Child::start(command, input_.reading.number(), output_.writing.number()).value());
    input_.reading = service::Descriptor();
    output_.writing = service::Descriptor();
}

void Background::writeLine(const std::string& line) const {
    service::writeAll(input_.writing.number(), line + "\n", service::deadlineIn(patienceMs));
}

std::string Background::readLine() {
    deadline_ = service::deadlineIn(patienceMs);
    auto line = lines_.next();
    if (!line) throw std::runtime_error("the program wrote no line; its standard error:\n" + errors());
    return std::move(line->text);
}

int Background::wait() {
    const int status = child_->wait(service::deadlineIn(patienceMs)).value();
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

bool eventually(const std::function<bool()>& condition) {
    for (const auto deadline = service::deadlineIn(patienceMs); service::deadlineIn(0) < deadline;) {
        if (condition()) return true;
        std::this_thread::sleep_for(std::chrono::milliseconds(10));
    }
    return false;
}

}  // namespace cac::testing
