// model/kernel.hpp means what the paper says, in three steps: receipts, sets of them, and the outcome.
#include "checker/calculus/paper.hpp"
#include "checker/calculus/theorems.hpp"

namespace cac::theorems {
namespace {

using namespace smt;

template <typename Logic>
Law eligibilityLaw(const Unknowns<Logic>& any) {
    const Paper<Logic> paper{unknownSetting(any)};
    const model::Calculus<Logic> kernel(paper.given);
    const auto item = unknownEvidence(any.part("this"));
    Law law;
    law.define("a receipt is eligible", kernel.eligible(item), paper.eligibility(item));
    law.define("a receipt counts as a yes", kernel.supports(item, Side::Positive),
               paper.polarity(item, Side::Positive));
    law.define("a receipt counts as a no", kernel.supports(item, Side::Negative), paper.polarity(item, Side::Negative));
    law.define("dissent is imminent", kernel.imminentDissent(),
               {{"a no is eligible but for lying at most the skew ahead", paper.hasImminentDissent()}});
    law.instance = kernel.supports(item, Side::Positive);
    return law;
}

template <typename Logic>
std::vector<Law::Part> validityOf(const Paper<Logic>& paper, const model::SetOf<Logic>& set, Side side) {
    using Index = typename Logic::Index;
    const auto& given = paper.given;
    const auto each = [&](const auto& test) {
        return Logic::all(set, [&](const Index& i) { return test(paper.at(i)); });
    };
    const auto differ = [&](auto value) {
        return Logic::any(set, [&](const Index& i) {
            return !each([&](const auto& other) { return other.*value == paper.at(i).*value; });
        });
    };
    const auto isMissing = [&](const Formula& source) {
        return each([&](const auto& item) { return item.source != source; });
    };
    const Formula sources = Logic::distinct(set, [&](const Index& i) { return paper.at(i).source; });
    const Formula principals = Logic::distinct(set, [&](const Index& i) { return paper.at(i).principal; });
    std::vector<Law::Part> parts{
        {"it has no two receipts of one source", Logic::size(set) == sources},
        {"it has minSources sources", !(Logic::size(set) < given.minSources)},
        {"it has minPrincipals principals", !(principals < given.minPrincipals)},
        {"it has each source of mustInclude", !Logic::any(given.mustInclude, isMissing)},
        {"under excludeProposer no principal in it is the proposer",
         implies(given.excludesProposer, each([&](const auto& item) { return item.principal != given.proposer; }))},
        {"each member states the facts of agreeOn", each([](const auto& item) { return item.statesAgreedFacts; })},
        {"they agree on them", !differ(&model::Evidence<Logic>::agreedValues)},
        {"it meets the EFD requirement", given.meetsEfdRequirement(set)}};
    if (side == Side::Negative) return parts;
    parts.push_back(
        {"each member states the reported facts", each([](const auto& item) { return item.statesReportedFacts; })});
    parts.push_back({"they report the same", !differ(&model::Evidence<Logic>::reportedValues)});
    return parts;
}

// A conclusion for each part, about every set on the side.
template <typename Logic>
void defineWitnesses(const Paper<Logic>& paper, const model::Calculus<Logic>& kernel, Side side, Law& law) {
    using Index = typename Logic::Index;
    const auto field = kernel.contestants(side);
    const auto lawOf = [&](const model::Contestant<Logic>& one) {
        const std::string witness = side == Side::Positive ? "a positive witness" : "a negative witness";
        const auto supports = [&](const Index& i) { return kernel.supports(paper.at(i), side); };
        const Formula isSupported = Logic::all(one.members, supports);
        Law own;
        own.define(witness + " is a veto", one.veto,
                   {{"it is one no of a veto source",
                     allOf({truth(side == Side::Negative), isSupported, Logic::size(one.members) == number(1),
                            !Logic::any(one.members, [&](const Index& i) { return !paper.at(i).fromVetoSource; })})}});
        own.conclude(witness + " that is a veto is valid", implies(one.veto, one.valid) && truth(one.side == side));
        std::vector<Law::Part> parts = validityOf(paper, one.members, side);
        parts.push_back({"each member counts on its side", isSupported});
        for (Law::Part& part : parts) part.holds = one.veto || part.holds;
        own.define(witness + " that is no veto is valid", one.valid, parts);
        return own;
    };
    std::vector<Law::Part> shape;
    (void)Logic::all(field, [&](const auto& one) { return (shape = lawOf(one).conclusions).front().holds; });
    for (std::size_t part = 0; part < shape.size(); ++part)
        law.conclude(shape[part].text,
                     Logic::all(field, [&](const auto& one) { return lawOf(one).conclusions[part].holds; }));
}

template <typename Logic>
Law witnessLaw(const Unknowns<Logic>& any) {
    const Paper<Logic> paper{unknownSetting(any)};
    const model::Calculus<Logic> kernel(paper.given);
    Law law;
    for (const Side side : {Side::Positive, Side::Negative}) defineWitnesses(paper, kernel, side, law);
    return law;
}

// Whichever sets are valid, and whichever of those are vetoes.
template <typename Logic>
Law outcomeLaw(const Unknowns<Logic>& any) {
    using Entry = model::Contestant<Logic>;
    const Paper<Logic> paper{unknownSetting(any)};
    const model::Calculus<Logic> kernel(paper.given);
    const auto field = unknownField(any, paper.given);
    const Formula isVetoed = Logic::any(field, [](const Entry& one) { return one.veto; });
    const auto isBest = [&](const Entry& one) { return paper.isBest(one, field); };
    const auto marked = kernel.withMaximal(field);
    Law law{.byFiniteness = {paper.eachSetHasARank()}};
    law.conclude("the maximal witnesses are the vetoes, if there are any",
                 implies(isVetoed, Logic::all(marked, [](const Entry& one) { return one.maximal == one.veto; })));
    law.conclude(
        "otherwise a maximal witness is valid, and outranked by no valid one",
        implies(!isVetoed, Logic::all(marked, [&](const Entry& one) { return implies(one.maximal, isBest(one)); })));
    law.conclude(
        "otherwise a valid witness that no valid one outranks is maximal",
        implies(!isVetoed, Logic::all(marked, [&](const Entry& one) { return implies(isBest(one), one.maximal); })));

    const auto noneOn = [&](Side side) {
        return Logic::all(field, [&](const Entry& one) { return truth(one.side != side) || !one.maximal; });
    };
    const Law::Part somePositive{"some maximal witness is positive", !noneOn(Side::Positive)};
    const Law::Part someNegative{"some maximal witness is negative", !noneOn(Side::Negative)};
    const Law::Part noPositive{"no maximal witness is positive", noneOn(Side::Positive)};
    const Law::Part noNegative{"no maximal witness is negative", noneOn(Side::Negative)};
    const auto outcome = kernel.discharge(field);
    law.define("it is satisfied", outcome.satisfied,
               {somePositive, noNegative, {"no dissent is imminent", !paper.hasImminentDissent()}});
    law.define("it is withheld", outcome.withheld,
               {somePositive, noNegative, {"dissent is imminent", paper.hasImminentDissent()}});
    law.define("it is violated", outcome.violated, {noPositive, someNegative});
    law.define("it is in conflict", outcome.conflict, {somePositive, someNegative});
    law.define("it has no witness", outcome.noWitness, {noPositive, noNegative});
    return law;
}

}  // namespace

void eligibilityIsAsStated(Claim& claim, Prover& prover, const CalculusBounds& /*bounds*/) {
    proveForAllSizes(
        claim, prover,
        "a receipt counts exactly when it is relevant, trusted, of the right version, fresh and not taken back",
        inEachLogic([](const auto& any) { return eligibilityLaw(any); }));
}

void witnessesAreAsStated(Claim& claim, Prover& prover, const CalculusBounds& /*bounds*/) {
    claim.assumptions = {"which receipts count is as eligibility-is-as-stated says",
                         "sizes and counts of different values are as finite-ranges-are-exact says"};
    proveForAllSizes(claim, prover,
                     "a set of receipts is a valid witness exactly when it is a veto or meets every set constraint",
                     inEachLogic([](const auto& any) { return witnessLaw(any); }));
}

void dischargeIsAsStated(Claim& claim, Prover& prover, const CalculusBounds& /*bounds*/) {
    proveForAllSizes(claim, prover, "vetoes, or else the valid witnesses of the highest priority, decide the outcome",
                     inEachLogic([](const auto& any) { return outcomeLaw(any); }));
}

}  // namespace cac::theorems
