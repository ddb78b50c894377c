#include <fmt/core.h>

#include <cmath>

#include "core/document/write.hpp"
#include "tests/benchmarks/gateway_measure.hpp"

namespace cac::gateway_bench {

void print(const Figure& figure) {
    const auto rounded = [](double value) { return std::round(value * 1000) / 1000; };
    const double ratio = figure.measured / figure.reference;
    const Node line = objectOf({{"work", figure.work},
                                {"against", figure.against},
                                {"measured", rounded(figure.measured)},
                                {"reference", rounded(figure.reference)},
                                {"unit", figure.unit},
                                {"ratio", rounded(ratio)},
                                {"target", fmt::format("{} {}×", figure.atMost ? "≤" : "≥", figure.bound)},
                                {"met", figure.atMost ? ratio <= figure.bound : ratio >= figure.bound}});
    fmt::print("{}\n", compactJson(line));
    std::fflush(stdout);
}

}  // namespace cac::gateway_bench

// Stores go under TMPDIR, which should be on the disk to be measured.
int main() {
    try {
        for (const int obligations : {1, 4, 8}) cac::gateway_bench::measureCompletePath(obligations);
        cac::gateway_bench::measureHistory();
        cac::gateway_bench::measureThroughput();
        return 0;
    } catch (const std::exception& error) {
        std::fprintf(stderr, "error: %s\n", error.what());
        return 2;
    }
}
