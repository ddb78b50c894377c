#pragma once

#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "checker/policy/company/flight.hpp"

// The proof for any number of dispatches, by induction over the steps of a run. At each moment
//  - every clause that is not in doubt holds for all things, and
//  - what each running dispatch relies on has been kept by each landing that its locks let in.
// A reliance that some landing breaks is dropped, until the rest hold each other up.
namespace cac::checks {

// The answers that one part of the proof rests on, or why it has none.
struct Argument {
    bool holds = true;
    std::string obstacle;  // If a solver gave up.
    std::vector<SmtQuery> queries;
    Names suspects;  // The action at which it fails, and then those that disturb that, nearest first.

    void add(const Argument& part);
};

class Induction {
public:
    // The context and the clauses must outlive it. It takes what is not in doubt as true until it is asked about.
    Induction(Context& context, const std::vector<Clause>& clauses, Doubts doubts, Footings footings);
    Induction(const Induction&) = delete;
    Induction(Induction&&) = delete;
    Induction& operator=(const Induction&) = delete;
    Induction& operator=(Induction&&) = delete;
    ~Induction() = default;

    [[nodiscard]] const Doubts& doubts() const { return doubts_; }
    [[nodiscard]] bool covers(const Action& action) const { return stakes_.contains(action.name); }
    // No dispatch and no drift breaks it.
    Argument keeps(const Clause& clause);
    Argument isSafe(const Action& action);
    // That each landing keeps what the action still relies on.
    [[nodiscard]] Argument reliancesOf(const Action& action) const;
    // No other dispatch changes a fact while the action relies on it.
    bool isUndisturbed(const Action& action);

    // Takes the lock away if all that was proved still is, and says whether that is so.
    Argument dropLock(const Action& action, const ScopeTemplate& lock);

private:
    using Pair = std::pair<std::string, std::string>;  // The action that relies, and the one that lands.
    using Question = std::function<smt::Formula(smt::Reach)>;

    Flight& flightOf(const std::string& action, bool isOther, smt::Reach reach = smt::Reach::Near);
    Argument refute(const std::string& question, const Question& formula, bool canWiden);
    Argument isKeptBy(const Action& action, const Clause& clause);
    Argument isKeptByDrift(const Clause& clause);
    Names suspectsFor(const std::string& action);
    // Returns the actions that lost some of their stake.
    NameSet settle(std::set<Pair> pending, std::map<Pair, Argument>& arguments);
    bool testLanding(const Pair& pair, Argument& argument);
    bool testCounting(const Pair& pair, Argument& argument);

    Context* context_;
    const std::vector<Clause>* clauses_;
    Doubts doubts_;
    Footings footings_;
    std::map<std::tuple<std::string, bool, smt::Reach>, std::unique_ptr<Flight>> flights_;
    ByName<Stake> stakes_;
    ByName<NameSet> landersOn_;
    ByName<NameSet> reliantOn_;
    ByName<NameSet> disturbers_;
    std::map<Pair, Argument> ofPair_;
};

}  // namespace cac::checks
