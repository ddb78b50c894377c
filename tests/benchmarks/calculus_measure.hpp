#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>

namespace cac::bench {

// CPU time of one call in microseconds, by Google Benchmark: the least of three runs of at least `seconds` each.
double microsecondsOf(const std::function<void()>& work, double seconds = 0.1);
// The most heap that one call holds at once, beyond what was held before it.
double peakBytesOf(const std::function<void()>& work);

struct Row {
    std::string work;
    std::string against;
    double measured = 0;
    double reference = 0;
    std::string unit = "µs";
    // At most one of these is set, and a point of a sweep has neither.
    std::optional<double> atMostTimes;
    std::optional<double> atLeastTimesFaster;
};
// As one line of JSON.
void print(const Row& row);

}  // namespace cac::bench
