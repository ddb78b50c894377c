#pragma once

#include <string>

namespace cac::gateway_bench {

struct Figure {
    std::string work;
    std::string against;
    double measured = 0;
    double reference = 0;
    std::string unit;
    double bound = 0;  // On measured / reference.
    bool atMost = true;
};

// One line of JSON.
void print(const Figure& figure);

void measureCompletePath(int obligations);
void measureHistory();
void measureThroughput();

}  // namespace cac::gateway_bench
