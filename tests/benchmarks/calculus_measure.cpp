#include "tests/benchmarks/calculus_measure.hpp"

#include <benchmark/benchmark.h>
#include <fmt/core.h>
#include <malloc.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <limits>

#include "core/document/write.hpp"

namespace {

// Only while peakBytesOf runs, so that timings do not pay for it.
struct Heap {
    bool counting = false;
    std::ptrdiff_t held = 0;
    std::ptrdiff_t peak = 0;
} heap;

std::ptrdiff_t sizeOf(void* block) { return static_cast<std::ptrdiff_t>(malloc_usable_size(block)); }

class LeastTime : public benchmark::BenchmarkReporter {
public:
    bool ReportContext(const Context& /*context*/) override { return true; }
    void ReportRuns(const std::vector<Run>& runs) override {
        for (const Run& run : runs) {
            if (run.run_type == Run::RT_Iteration) least = std::min(least, run.GetAdjustedCPUTime());
        }
    }
    double least = std::numeric_limits<double>::infinity();
};

double rounded(double value) { return std::round(value * 1000) / 1000; }

}  // namespace

// NOLINTBEGIN(cppcoreguidelines-no-malloc)
void* operator new(std::size_t size) {
    void* block = std::malloc(std::max<std::size_t>(size, 1));
    if (block == nullptr) throw std::bad_alloc();
    if (heap.counting) heap.peak = std::max(heap.peak, heap.held += sizeOf(block));
    return block;
}
[[gnu::noinline]] void operator delete(void* block) noexcept {
    if (heap.counting) heap.held -= sizeOf(block);
    std::free(block);
}
[[gnu::noinline]] void operator delete(void* block, std::size_t /*size*/) noexcept { operator delete(block); }
// NOLINTEND(cppcoreguidelines-no-malloc)

namespace cac::bench {

double microsecondsOf(const std::function<void()>& work, double seconds) {
    benchmark::ClearRegisteredBenchmarks();
    const auto repeat = [&work](benchmark::State& state) {
        while (state.KeepRunning()) work();
    };
    benchmark::RegisterBenchmark("work", repeat)->Unit(benchmark::kMicrosecond)->MinTime(seconds)->Repetitions(3);
    LeastTime reporter;
    benchmark::RunSpecifiedBenchmarks(&reporter);
    return reporter.least;
}

double peakBytesOf(const std::function<void()>& work) {
    heap = {.counting = true};
    work();
    heap.counting = false;
    return static_cast<double>(heap.peak);
}

void print(const Row& row) {
    const double ratio = row.atLeastTimesFaster ? row.reference / row.measured : row.measured / row.reference;
    Node line = objectOf({{"work", row.work},
                          {"against", row.against},
                          {"measured", rounded(row.measured)},
                          {"reference", rounded(row.reference)},
                          {"unit", row.unit},
                          {"ratio", rounded(ratio)}});
    if (row.atMostTimes) {
        line["target"] = fmt::format("≤ {}×", *row.atMostTimes);
        line["met"] = ratio <= *row.atMostTimes;
    } else if (row.atLeastTimesFaster) {
        line["target"] = fmt::format("≥ {}× faster", *row.atLeastTimesFaster);
        line["met"] = ratio >= *row.atLeastTimesFaster;
    }
    fmt::print("{}\n", compactJson(line));
    std::fflush(stdout);
}

}  // namespace cac::bench
