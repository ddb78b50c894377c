// admit POLICY [RECEIPT...] asks to refund 25.00 on the order A-1017.
#include <cac/admitter.hpp>
#include <fstream>
#include <iostream>
#include <iterator>

int main(int count, char** words) try {
    const cac::Admitter admitter(count > 1 ? words[1] : "policy.json");
    cac::Admitter::Inputs inputs{
        .proposal = R"({"action": "payments.refund", "principal": "agent",
                        "params": {"order": "A-1017", "cents": 2500}})",
        .snapshot = R"({"version": "41", "about": {"order": "A-1017"}, "facts": {"disputed": false}})",
        .grants = R"([{"principal": "agent", "actions": ["payments.refund"], "scope": ["orders/*"]}])",
        .receipts = {}};
    for (int i = 2; i < count; ++i) {
        std::ifstream file(words[i]);
        inputs.receipts.emplace_back(std::istreambuf_iterator<char>(file), std::istreambuf_iterator<char>());
    }
    const cac::Admitter::Answer answer = admitter.admit(inputs);
    std::cout << answer.json << '\n';
    return answer.permitted ? 0 : 1;
} catch (const std::exception& error) {
    std::cerr << error.what();
    return 2;
}
