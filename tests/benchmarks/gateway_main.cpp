#include <cstdio>

#include "core/leaves/value.hpp"
#include "tests/benchmarks/gateway_measure.hpp"

// Stores go under TMPDIR, which should be on the disk to be measured.
int main(int count, char** words) {
    using namespace cac::gateway_bench;
    try {
        const cac::ByName<void (*)()> groups{{"receipts", measureReceipts}, {"mcp", measureProxy},
                                             {"path", measureCompletePath}, {"history", measureHistory},
                                             {"rules", measureRules},       {"serve", measureThroughput}};
        if (count != 2 || !groups.contains(words[1]))
            throw std::runtime_error("name one of receipts, mcp, path, history, rules and serve");
        groups.at(words[1])();
        return 0;
    } catch (const std::exception& error) {
        std::fprintf(stderr, "error: %s\n", error.what());
        return 2;
    }
}
