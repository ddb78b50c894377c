#include "checker/encode/cnf.hpp"

#include <algorithm>
#include <span>

#include "core/document/text.hpp"

namespace cac::sat {
namespace {

// result[k] is forced true once k + 1 inputs are. Counts past `most` are not told apart.
std::vector<int> countUpward(Cnf& cnf, std::span<const int> inputs, std::size_t most) {
    if (inputs.size() == 1) return {inputs[0]};
    const auto left = countUpward(cnf, inputs.first(inputs.size() / 2), most);
    const auto right = countUpward(cnf, inputs.subspan(inputs.size() / 2), most);
    std::vector<int> total(std::min(inputs.size(), most));
    for (int& literal : total) literal = cnf.fresh();
    for (std::size_t i = 0; i <= left.size(); ++i) {
        for (std::size_t j = i == 0 ? 1 : 0; j <= right.size() && i + j <= total.size(); ++j) {
            std::vector<int> clause{total[i + j - 1]};
            if (i > 0) clause.push_back(-left[i - 1]);
            if (j > 0) clause.push_back(-right[j - 1]);
            cnf.clauses.push_back(std::move(clause));
        }
    }
    return total;
}

}  // namespace

int Cnf::onlyIfAtLeast(std::size_t count, const std::vector<int>& inputs) {
    const int result = fresh();
    if (count > inputs.size()) {
        clauses.push_back({-result});
    } else if (count == inputs.size()) {
        for (const int input : inputs) clauses.push_back({-result, input});
    } else if (count == 1) {
        clauses.push_back(inputs);
        clauses.back().push_back(-result);
    } else if (count > 1) {
        std::vector<int> negated(inputs.size());
        std::ranges::transform(inputs, negated.begin(), [](int input) { return -input; });
        const int tooManyFalse = countUpward(*this, negated, inputs.size() - count + 1).back();
        clauses.push_back({-result, -tooManyFalse});
    }
    return result;
}

void Cnf::requireAtMost(std::size_t count, const std::vector<int>& inputs) {
    if (count >= inputs.size()) return;
    const int tooMany = countUpward(*this, inputs, count + 1).back();
    clauses.push_back({-tooMany});
}

std::string dimacsOf(const Cnf& cnf) {
    std::string text;
    for (const std::string& comment : cnf.comments) text += "c " + printable(comment) + "\n";
    text += "p cnf " + std::to_string(cnf.variables) + " " + std::to_string(cnf.clauses.size()) + "\n";
    for (const auto& clause : cnf.clauses) {
        for (const int literal : clause) text += std::to_string(literal) + " ";
        text += "0\n";
    }
    return text;
}

}  // namespace cac::sat
