#include "checker/policy/company/flight.hpp"

#include <algorithm>

namespace cac::checks {

using namespace smt;

namespace {

bool isOrdered(Kind kind) {
    return kind == Kind::Int || kind == Kind::Double || kind == Kind::Timestamp || kind == Kind::Duration;
}

bool rereadsRules(const LoadedPolicy& policy, const Action& action, const Locks& locks) {
    return !locks.empty() || rulesRead(policy, action, Op::Now) || rulesRead(policy, action, Op::Total);
}

}  // namespace

Flight::Flight(const Encoder& encoder, const Action& action, Reach reach, const std::string& role,
               const std::vector<Clause>& clauses, const Doubts& doubts, const Footings& footings)
    : encoder_(&encoder),
      action_(&action),
      clauses_(&clauses),
      footings_(&footings),
      keys_{role},
      drift_({encoder, surroundingsOf(encoder.index(), action, reach), &doubts}, action, role,
             [this](const std::string& fact, std::optional<std::size_t> since) { return leftAlone(fact, since); }),
      observed_(observeEach(drift_)),
      atCommit_(freshState(drift_.laws(), role + "commit")) {
    relyOnFacts();
    relyOnConditions();
}

// Where nothing says that it is true, a solver is free to make it false.
Formula Flight::leftAlone(const std::string& fact, std::optional<std::size_t> obligation) const {
    if (!encoder_->index().writersOf.contains(fact)) return truth(true);
    return boolVariable(keys_.role + (obligation ? "evidence" + std::to_string(*obligation + 1) : "snapshot") +
                        "-keeps/" + fact);
}

void Flight::relyOnFacts() {
    for (const std::string& fact : encoder_->index().actions.at(action_->name).facts) {
        reliances_.push_back({[this, fact](const World& before, const World& after) {
                                  const Symbolic& old = before[fact];
                                  return encoder_->vocabulary().identical(old, after[fact]);
                              },
                              {fact},
                              true});
        const Kind kind = encoder_->policy().facts.at(fact).type.kind;
        if (!encoder_->index().writersOf.contains(fact) || (kind != Kind::Bool && !isOrdered(kind))) continue;
        for (const bool rises : {true, false}) {
            reliances_.push_back({[fact, rises, kind](const World& before, const World& after) {
                                      const Formula lower = (rises ? before : after)[fact].value;
                                      const Formula higher = (rises ? after : before)[fact].value;
                                      return kind == Kind::Bool ? implies(lower, higher) : lower <= higher;
                                  },
                                  {fact}});
        }
    }
}

void Flight::relyOn(const NameSet& facts, const std::function<Formula(const World&)>& condition) {
    if (std::ranges::none_of(facts,
                             [&](const std::string& fact) { return encoder_->index().writersOf.contains(fact); }))
        return;
    reliances_.push_back({[condition](const World& before, const World& after) {
                              const Formula held = condition(before);
                              return implies(held, condition(after));
                          },
                          facts});
}

// What it was checked for, what it needs, and each part of these.
void Flight::relyOnConditions() {
    const LoadedPolicy& policy = encoder_->policy();
    const PolicyIndex::ActionIndex& own = encoder_->index().actions.at(action_->name);
    const auto relyOnTerm = [&](const Term* term, const Arguments* given, bool wanted) {
        relyOn(namesRead(*term, Op::Fact), [this, term, given, wanted](const World& world) {
            const Symbolic value = encoder_->evaluate(*term, world, *given);
            return wanted ? isTrue(value) : isFalse(value);
        });
    };
    const auto relyOnParts = [&](const Expression& condition, const Arguments& given) {
        const std::vector<const Term*> parts = conjunctsOf(*condition.root);
        for (const Term* part : parts) relyOnTerm(part, &given, true);
        if (parts.size() > 1) relyOnTerm(condition.root.get(), &given, true);
    };
    if (action_->safeWhen) relyOnParts(*action_->safeWhen, arguments());
    for (const auto& entry : observed_.worlds) {
        relyOnParts(policy.obligations[entry.first].predicate, drift_.atAdmission());
        for (const Expression& guard : policy.obligations[entry.first].guards) relyOnParts(guard, arguments());
    }
    for (const std::size_t rule : policy.rulesOfAction.at(action_->name))
        relyOnTerm(policy.rules[rule].when.root.get(), &arguments(), false);
    for (const std::size_t index : surroundingsOf(encoder_->index(), own.writes, {}, Reach::Near).invariants) {
        const Clause& clause = (*clauses_)[index];
        if (!clause.totals.empty() || !bearsOn(encoder_->index(), *action_, clause)) continue;
        NameSet facts = clause.facts;
        for (const auto& effect : action_->effects) facts.merge(namesRead(*effect.second.root, Op::Fact));
        relyOn(facts, [this, &clause](const World& world) {
            const Landing landing = landOn(world);
            const World after([&](const std::string& fact) {
                return landing.values.contains(fact) ? landing.values.at(fact) : world[fact];
            });
            return implies(landing.staysInRange, isTrue(encoder_->evaluate(*clause.term, after, {})));
        });
    }
}

Stake Flight::fullStake() const {
    const Policy& policy = encoder_->policy();
    // Before the live read the world also drifts, which only the declarations speak of.
    std::vector<bool> beyondDrift;
    for (const Reliance& reliance : reliances_) {
        beyondDrift.push_back(std::ranges::all_of(reliance.facts, [&](const std::string& fact) {
            return policy.facts.at(fact).changes == Changes::ByActions ||
                   policy.facts.at(fact).changes == Changes::Never;
        }));
    }
    Stake stake{action_->locks, {{Span::Since::LiveRead, 0, std::vector<bool>(reliances_.size(), true)}}};
    // Where the rules are read again, the snapshot of the admission adds nothing to the live one.
    if (!encoder_->policy().resolvedAtDispatch.contains(action_->name))
        stake.spans.push_back({Span::Since::Snapshot, 0, beyondDrift});
    for (const auto& entry : observed_.worlds) stake.spans.push_back({Span::Since::Evidence, entry.first, beyondDrift});
    if (!action_->locks.empty()) stake.soleIn = encoder_->index().actions.at(action_->name).countsIn;
    return stake;
}

Formula Flight::isAccepted(const Stake& stake) const {
    Formulas parts{drift_.isAccepted(drift_.dispatch(), rereadsRules(encoder_->policy(), *action_, stake.locks))};
    for (const auto& [name, total] : arguments().totals)
        parts.push_back(total.value == atCommit_.tallyOf(name, keys_).counted(encoder_->policy().totals.at(name).of));
    return allOf(parts);
}

Formula Flight::keeps(const Span& span, const World& before, const World& after) const {
    NameSet unchanged;
    Formulas parts;
    for (std::size_t i = 0; i < reliances_.size(); ++i) {
        const Reliance& reliance = reliances_[i];
        if (!span.kept[i] || std::ranges::includes(unchanged, reliance.facts)) continue;
        if (reliance.isEquality) unchanged.insert(*reliance.facts.begin());
        if (!reliance.isEquality || span.since == Span::Since::LiveRead) {
            parts.push_back(reliance.holds(before, after));
        } else {
            parts.push_back(leftAlone(*reliance.facts.begin(), span.since == Span::Since::Evidence
                                                                   ? std::optional(span.obligation)
                                                                   : std::nullopt));
        }
    }
    return allOf(parts);
}

// Nothing makes a live snapshot newer than the evidence, so a source may also have looked after the read.
Formula Flight::hasTrueEvidence(const Stake& stake, const World& now) const {
    const Span& running = stake.spans.front();
    const bool isStill = std::ranges::find(running.kept, false) == running.kept.end();
    Formulas parts;
    for (const auto& [index, seenEarlier] : observed_.predicates) {
        if ((*footings_)[index].kind != Footing::Kind::Sound) continue;
        const std::string role = keys_.role + "late-evidence" + std::to_string(index + 1);
        const World late([&](const std::string& fact) { return laws().freshValue(role, fact); });
        parts.push_back(isStill ? seenEarlier
                                : seenEarlier || allOf({keeps(running, drift_.dispatch(), late),
                                                        keeps(running, late, now), laws().holdIn(late, {}, role),
                                                        encoder_->bearsOut(encoder_->policy().obligations[index], late,
                                                                           drift_.atAdmission())}));
    }
    return allOf(parts);
}

Formula Flight::awaitsLanding(const Stake& stake, const World& now) const {
    const World& read = drift_.dispatch();
    const Span& running = stake.spans.front();
    Formulas parts{isAccepted(stake), drift_.isLawful(), hasTrueEvidence(stake, now), keeps(running, read, now)};
    for (const Span& span : stake.spans) {
        if (span.since == Span::Since::Snapshot) parts.push_back(keeps(span, drift_.admitted().world, read));
        if (span.since == Span::Since::Evidence)
            parts.push_back(keeps(span, observed_.worlds.at(span.obligation), read));
    }
    if (!laws().surroundings().totals.empty()) {
        const World committed = atCommit_.viewFrom(keys_);
        parts.insert(parts.end(), {lawsHoldAt(laws(), *clauses_, atCommit_, keys_), keeps(running, read, committed),
                                   keeps(running, committed, now)});
    }
    for (const std::string& total : stake.soleIn)
        parts.push_back(atCommit_.tallyOf(total, keys_).running() == number(0));
    return allOf(parts);
}

Formula Flight::amountIn(const std::string& total) const {
    return encoder_->amountOf(encoder_->policy().totals.at(total), arguments()).value;
}

Formula Flight::shareIn(const std::string& total) const {
    if (!encoder_->policy().totals.at(total).windowMs) return amountIn(total);
    return choose(boolVariable(keys_.role + "in-window/" + total), amountIn(total), number(0));
}

Formula Flight::isCountedIn(const Stake& stake, const State& now, bool hasLanded) const {
    const PolicyIndex::ActionIndex& own = encoder_->index().actions.at(action_->name);
    NameSet totals = own.totals;
    totals.insert(own.countsIn.begin(), own.countsIn.end());
    Formulas parts;
    for (const std::string& name : totals) {
        const Tally then = atCommit_.tallyOf(name, keys_);
        const Tally tally = now.tallyOf(name, keys_);
        const Formula share = own.countsIn.contains(name) ? shareIn(name) : number(0);
        parts.push_back(share <= (hasLanded ? tally.landed : tally.pending));
        if (!encoder_->policy().totals.at(name).windowMs)
            parts.push_back(then.succeeded <= tally.succeeded && then.all() + share <= tally.all());
        if (stake.soleIn.contains(name))
            parts.push_back(
                allOf({tally.running() == share, tally.succeeded <= then.succeeded, tally.failed <= then.failed}));
    }
    return allOf(parts);
}

Landing Flight::landOn(const World& world) const {
    return landingOf(*encoder_, *action_, arguments(), world, keys_.role);
}

}  // namespace cac::checks
