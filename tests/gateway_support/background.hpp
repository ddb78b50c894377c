#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "core/adapters/line_reader.hpp"
#include "core/adapters/process.hpp"
#include "tests/support/support.hpp"

namespace cac::testing {

// A program that runs beside the test, and never outlives it. Its standard error goes to a file.
class Background {
public:
    explicit Background(const std::vector<std::string>& words);

    void writeLine(const std::string& line) const;
    std::string readLine();  // Throws, with its standard error, if none comes within a minute.
    void closeInput() { input_.writing = service::Descriptor(); }
    void signal(int number) const { child_->signal(number); }
    [[nodiscard]] pid_t id() const { return child_->id(); }
    int wait();  // The exit code, or 128 plus the signal.
    [[nodiscard]] std::string errors() const { return contentsOf(scratch_ / "errors"); }

private:
    Scratch scratch_;
    service::Pipe input_ = service::openPipe();
    service::Pipe output_ = service::openPipe();
    service::Deadline deadline_;
    service::LineReader lines_;
    std::optional<service::Child> child_;
};

// Waits for something that must happen. The limit of a minute only keeps a failing test from hanging.
bool eventually(const std::function<bool()>& condition);

}  // namespace cac::testing
