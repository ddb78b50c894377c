// Forward checking: each lemma must follow by unit propagation (RUP), or be a resolution asymmetric
// tautology on its first literal (RAT). Checking backwards would be faster, and harder to trust.
#include "checker/proof/drat.hpp"

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <map>
#include <stdexcept>
#include <vector>

namespace cac::proof {
namespace {

using Literal = std::uint32_t;  // 2v for the variable v, 2v + 1 for its negation.
using Clause = std::vector<Literal>;

constexpr std::int64_t mostVariables = 5'000'000;

struct Flaw : std::runtime_error {
    using std::runtime_error::runtime_error;
};

class Reader {
public:
    explicit Reader(std::string_view text) : rest_(text) {}

    [[nodiscard]] std::size_t line() const { return line_; }

    bool atEnd() {
        for (; !rest_.empty(); rest_.remove_prefix(1)) {
            if (rest_[0] == 'c' && lineIsFresh_) rest_.remove_prefix(std::min(rest_.find('\n'), rest_.size() - 1));
            if (rest_[0] == '\n') {
                ++line_;
                lineIsFresh_ = true;
            } else if (rest_[0] != ' ' && rest_[0] != '\t' && rest_[0] != '\r') {
                break;
            }
        }
        return rest_.empty();
    }

    bool take(std::string_view word) {
        if (atEnd() || !rest_.starts_with(word)) return false;
        advance(word.size());
        return true;
    }

    std::int64_t number(std::int64_t most) {
        if (atEnd()) throw Flaw("the text ends inside a clause");
        std::int64_t value = 0;
        const auto [end, error] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), value);
        advance(static_cast<std::size_t>(end - rest_.data()));
        if (error != std::errc() || (!rest_.empty() && rest_[0] > ' ')) throw Flaw("expected a number");
        if (value > most || value < -most) throw Flaw("a number is out of range");
        return value;
    }

    Clause clause(std::int64_t variables) {
        Clause literals;
        while (const std::int64_t value = number(variables))
            literals.push_back(static_cast<Literal>(value > 0 ? 2 * value : (-2 * value) + 1));
        return literals;
    }

private:
    void advance(std::size_t bytes) {
        rest_.remove_prefix(bytes);
        lineIsFresh_ = false;
    }

    std::string_view rest_;
    std::size_t line_ = 1;
    bool lineIsFresh_ = true;
};

Clause normalized(Clause clause) {
    std::ranges::sort(clause);
    clause.erase(std::ranges::unique(clause).begin(), clause.end());
    return clause;
}

// Literals that propagation has fixed stay fixed, as if they were unit clauses, whatever is deleted later.
class Formula {
public:
    [[nodiscard]] bool isRefuted() const { return refuted_; }

    void add(const Clause& written) {
        makeRoom(written);
        Clause clause = normalized(written);
        byLiterals_.emplace(clause, clauses_.size());
        const auto open =
            std::partition(clause.begin(), clause.end(), [&](Literal literal) { return !isFalse(literal); }) -
            clause.begin();
        if (open == 0) {
            refuted_ = true;
        } else if (open == 1) {
            refuted_ = !assume(clause[0]) || !propagate();
        } else {
            for (const std::size_t i : {0U, 1U}) watches_[clause[i]].push_back({clauses_.size(), clause[1 - i]});
        }
        clauses_.push_back(std::move(clause));
    }

    // Ignoring a deletion is sound, so one that names no clause is no flaw.
    void remove(const Clause& written) {
        const auto found = byLiterals_.find(normalized(written));
        if (found == byLiterals_.end()) return;
        clauses_[found->second] = Clause();
        byLiterals_.erase(found);
    }

    bool admits(const Clause& lemma) {
        makeRoom(lemma);
        if (followsByPropagation(lemma)) return true;
        if (lemma.empty() || isFalse(lemma[0])) return false;
        const Literal opposite = lemma[0] ^ 1U;
        for (const auto& entry : byLiterals_) {
            if (!std::ranges::binary_search(entry.first, opposite)) continue;
            Clause resolvent = lemma;
            std::ranges::remove_copy(entry.first, std::back_inserter(resolvent), opposite);
            if (!followsByPropagation(resolvent)) return false;
        }
        return true;
    }

private:
    struct Watch {
        std::size_t clause;
        Literal blocker;  // Another of its literals; while that is true, the clause needs no look.
    };

    [[nodiscard]] bool isTrue(Literal literal) const { return holds_[literal] != 0; }
    [[nodiscard]] bool isFalse(Literal literal) const { return isTrue(literal ^ 1U); }

    void makeRoom(const Clause& clause) {
        for (const Literal literal : clause) holds_.resize(std::max<std::size_t>(holds_.size(), (literal | 1U) + 1));
        watches_.resize(holds_.size());
    }

    bool assume(Literal literal) {
        if (isFalse(literal)) return false;
        if (!isTrue(literal)) trail_.push_back(literal);
        holds_[literal] = 1;
        return true;
    }

    bool followsByPropagation(const Clause& lemma) {
        const std::size_t fixed = trail_.size();
        const bool conflict =
            !std::ranges::all_of(lemma, [&](Literal literal) { return assume(literal ^ 1U); }) || !propagate();
        for (; trail_.size() > fixed; trail_.pop_back()) holds_[trail_.back()] = 0;
        propagated_ = fixed;
        return conflict;
    }

    // False on a conflict. Each clause is watched by its first two literals.
    bool propagate() {
        while (propagated_ < trail_.size()) {
            const Literal falsified = trail_[propagated_++] ^ 1U;
            std::vector<Watch>& watching = watches_[falsified];
            for (std::size_t i = 0; i < watching.size();) {
                if (!isTrue(watching[i].blocker) && letsGo(watching[i], falsified)) {
                    watching[i] = watching.back();
                    watching.pop_back();
                } else if (!assume(watching[i++].blocker)) {
                    return false;
                }
            }
        }
        return true;
    }

    // Moves the watch to another literal if it can. Otherwise the blocker becomes the one literal that may still be
    // true.
    bool letsGo(Watch& watch, Literal falsified) {
        Clause& clause = clauses_[watch.clause];
        if (clause.empty()) return true;  // Deleted.
        if (clause[0] == falsified) std::swap(clause[0], clause[1]);
        watch.blocker = clause[0];
        if (isTrue(clause[0])) return false;
        const auto other =
            std::find_if(clause.begin() + 2, clause.end(), [&](Literal literal) { return !isFalse(literal); });
        if (other == clause.end()) return false;
        std::swap(clause[1], *other);
        watches_[clause[1]].push_back(watch);
        return true;
    }

    std::vector<Clause> clauses_;
    std::multimap<Clause, std::size_t> byLiterals_;
    std::vector<std::vector<Watch>> watches_;
    std::vector<std::uint8_t> holds_;
    std::vector<Literal> trail_;
    std::size_t propagated_ = 0;
    bool refuted_ = false;
};

void readFormula(Reader& reader, Formula& formula) {
    if (!reader.take("p cnf ")) throw Flaw("expected the header \"p cnf\"");
    const std::int64_t variables = reader.number(mostVariables);
    for (std::int64_t left = reader.number(INT32_MAX); left > 0; --left) {
        const Clause clause = reader.clause(variables);
        if (!formula.isRefuted()) formula.add(clause);
    }
    if (!reader.atEnd()) throw Flaw("there are more clauses than the header says");
}

// The proof must be whole, down to its empty clause, even if propagation got there sooner.
void readProof(Reader& reader, Formula& formula) {
    bool concluded = false;
    while (!reader.atEnd()) {
        const bool deletes = reader.take("d ");
        const Clause clause = reader.clause(mostVariables);
        concluded = concluded || (!deletes && clause.empty());
        if (formula.isRefuted()) continue;
        if (deletes) {
            formula.remove(clause);
        } else if (formula.admits(clause)) {
            formula.add(clause);
        } else {
            throw Flaw("this lemma does not follow");
        }
    }
    if (!concluded) throw Flaw("the proof ends without the empty clause");
}

}  // namespace

std::optional<std::string> checkDrat(std::string_view dimacs, std::string_view proof) {
    Formula formula;
    Reader reader(dimacs);
    std::string part = "formula";
    try {
        readFormula(reader, formula);
        reader = Reader(proof);
        part = "proof";
        readProof(reader, formula);
    } catch (const Flaw& flaw) {
        return "line " + std::to_string(reader.line()) + " of the " + part + ": " + flaw.what();
    }
    return std::nullopt;
}

}  // namespace cac::proof
