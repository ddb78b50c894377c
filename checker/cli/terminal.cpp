#include "checker/cli/terminal.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <tuple>

namespace cac::cli {
namespace {

std::string_view variable(const char* name) {
    const char* value = std::getenv(name);
    return value != nullptr ? value : "";
}

bool isTerminal(int stream) { return isatty(stream) != 0 && variable("TERM") != "dumb"; }

}  // namespace

// A failed write sets the stream's error flag, which main looks at.
void print(std::string_view text) { std::ignore = std::fwrite(text.data(), 1, text.size(), stdout); }

void printError(std::string_view text) {
    std::ignore = std::fflush(stdout);
    std::ignore = std::fwrite(text.data(), 1, text.size(), stderr);
}

bool usesColor(const std::string& when) {
    return when == "always" || (when == "auto" && isTerminal(STDOUT_FILENO) && variable("NO_COLOR").empty());
}

ProgressLine::ProgressLine(std::string label) : label_(std::move(label)) {
    if (isTerminal(STDERR_FILENO)) thread_ = std::thread([this] { keepShowing(); });
}

ProgressLine::~ProgressLine() {
    if (!thread_.joinable()) return;
    {
        const std::lock_guard lock(mutex_);
        finished_ = true;
    }
    wake_.notify_one();
    thread_.join();
}

Progress ProgressLine::counter() {
    return [this](std::size_t done, std::size_t total) {
        const std::lock_guard lock(mutex_);
        count_ = fmt::format(" {} of {},", done, total);
    };
}

void ProgressLine::keepShowing() {
    constexpr std::string_view clearLine = "\r\x1b[K";
    std::unique_lock lock(mutex_);
    int seconds = 0;
    while (!wake_.wait_for(lock, std::chrono::seconds(1), [this] { return finished_; })) {
        printError(fmt::format("{}{}:{} {} s", clearLine, label_, count_, ++seconds));
    }
    if (seconds > 0) printError(clearLine);
}

}  // namespace cac::cli
