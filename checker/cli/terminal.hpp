#pragma once

#include <condition_variable>
#include <mutex>
#include <string>
#include <thread>

#include "checker/claims/prover_pool.hpp"

namespace cac::cli {

void print(std::string_view text);
void printError(std::string_view text);

// `when` is "auto", "always" or "never". Auto means a terminal that is not dumb, and no NO_COLOR.
bool usesColor(const std::string& when);

// Once work has taken a second, keeps one line on standard error up to date, if that is a terminal.
class ProgressLine {
public:
    explicit ProgressLine(std::string label);
    ProgressLine(const ProgressLine&) = delete;
    ProgressLine(ProgressLine&&) = delete;
    ProgressLine& operator=(const ProgressLine&) = delete;
    ProgressLine& operator=(ProgressLine&&) = delete;
    ~ProgressLine();

    Progress counter();

private:
    void keepShowing();

    std::string label_;
    std::mutex mutex_;
    std::condition_variable wake_;
    bool finished_ = false;
    std::string count_;
    std::thread thread_;
};

}  // namespace cac::cli
