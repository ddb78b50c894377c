// A policy *accepts* a request when it permits the proposal and its gateway then dispatches it: some time
// later, in some live state, perhaps as a variant. Comparing that, and not verdicts alone, brings in
// lifetimes, guards and envelopes.
#include "checker/diff/difference.hpp"
#include "checker/encode/surroundings.hpp"

#include <algorithm>

#include "checker/diff/shared_evidence.hpp"
#include "checker/policy/shared/case_finder.hpp"
#include "core/calculus/envelope.hpp"
#include "core/calculus/remediation.hpp"
#include "core/document/limits.hpp"
#include "core/document/text.hpp"

namespace cac {

using namespace smt;

namespace {

bool isLiveIn(const Policy& policy, const std::string& fact) {
    return policy.facts.contains(fact) && policy.facts.at(fact).live;
}

std::vector<const Term*> liveAssumptionsOf(const Policy& policy) {
    std::vector<const Term*> conjuncts = conjunctsOf(*policy.assume.root);
    std::erase_if(conjuncts, [&](const Term* conjunct) {
        return std::ranges::none_of(namesRead(*conjunct, Op::Fact),
                                    [&](const std::string& fact) { return isLiveIn(policy, fact); });
    });
    return conjuncts;
}

// A parameter as the proposer writes it, within the accepting policy's type.
struct Sent {
    Formula given;
    Symbolic value;
    Formula replaced;  // At dispatch.
    Symbolic replacement;
};

class DifferenceSearch {
public:
    DifferenceSearch(const Version& accepting, const Version& refusing, const Action& action,
                     std::size_t receiptsPerSource)
        : versions_{&accepting, &refusing},
          encoders_{Encoder(accepting.index, vocabulary_), Encoder(refusing.index, vocabulary_)},
          action_(&action),
          principal_(encoders_[0].principalVariable("proposal")),
          envelope_(intVariable("envelope", 0, static_cast<std::int64_t>(action.envelopes.size()))) {
        for (const auto& [name, param] : action.params) {
            const bool varies = std::ranges::any_of(action.envelopes, [&, &wanted = name](const auto& one) {
                return std::ranges::count(one.second.vary, wanted) > 0;
            });
            // A dispatch may also spell out what a default gave, which is a change where the default is another.
            const bool mayBeLeftOut = param.defaultValue || param.type.optional;
            sent_[name] = {mayBeLeftOut ? boolVariable("given/" + name) : truth(true),
                           encoders_[0].paramVariable("proposal", name, param),
                           varies || mayBeLeftOut ? boolVariable("replaced/" + name) : truth(false),
                           encoders_[0].paramVariable("variant", name, param)};
        }
        viewpoints_ = {viewpointOf(encoders_[0]), viewpointOf(encoders_[1])};
        shareTotals();
        receipts_ = sharedReceipts(viewpoints_, receiptsPerSource);
        snapshot_ = sharedWorld("snapshot");
        live_ = sharedWorld("live");
        granted_ = scopeOf(action.scope, viewpoints_[0].arguments);
        std::ranges::move(scopeOf(action.scope, viewpoints_[0].variant), std::back_inserter(granted_));
        collectLiveFacts();
    }
    DifferenceSearch(const DifferenceSearch&) = delete;
    DifferenceSearch(DifferenceSearch&&) = delete;
    DifferenceSearch& operator=(const DifferenceSearch&) = delete;
    DifferenceSearch& operator=(DifferenceSearch&&) = delete;
    ~DifferenceSearch() = default;

    std::optional<Difference> run(Solver& solver) {
        const Formula differs = allOf({accepts(viewpoints_[0]), !accepts(viewpoints_[1]), reporting_.possible,
                                       now_ + life_ <= number(latestNow)});
        const Formula unanimous = isUnanimous();
        const Formula complete = isComplete();
        Formulas wishes{vocabulary_->leansOnNoUnknown(), reporting_.certain, complete, unanimous, isUneventful(),
                        envelope_ == number(0),          !grantEnds_};
        for (const SymbolicReceipt& receipt : receipts_) {
            for (const auto& dependency : receipt.dependencies) wishes.push_back(!dependency.second);
        }
        for (std::size_t i = receipts_.size(); i-- > 0;) wishes.push_back(!receipts_[i].present);
        const auto model = solver.simplest(differs, wishes, witnesses_.refiner());
        if (!model) return std::nullopt;

        Claim replayed;
        for (const std::size_t side : {0U, 1U}) Prover::addCounterexample(replayed, caseOf(side, *model));
        const bool borneOut = isAccepted(replayed.counterexamples[0]) && !isAccepted(replayed.counterexamples[1]);
        if (!borneOut && !model->holds(reporting_.certain))
            throw Undecided("it turns on which of two equally fresh quorums reports");
        checks::confirm(borneOut);
        return Difference{replayed.counterexamples[0], replayed.counterexamples[1], !model->holds(unanimous),
                          !model->holds(complete)};
    }

    [[nodiscard]] std::size_t receiptsNeeded() const { return mostReceiptsThatMatter(viewpoints_); }

private:
    static bool isAccepted(const Case& replayed) {
        return replayed.expect.at("verdict") == Node("PERMIT") &&
               replayed.expect.at("dispatch").at("accepted") != Node(false);
    }

    static Symbolic timeAt(const Formula& ms) { return {.kind = Kind::Timestamp, .value = ms, .most = latestNow}; }

    // Both policies then pick the same canonical witness, whichever that is.
    [[nodiscard]] bool reportsAlike(const Obligation& obligation) const {
        const auto partOf = [&](const LoadedPolicy& policy) {
            const Node& root = policy.document.root;
            if (!policy.obligationIndex.contains(obligation.id)) return Node();
            Node own = root.at("obligations").items()[policy.obligationIndex.at(obligation.id)];
            own.erase("guards");
            Node part = cac::listOf({own});
            const Obligation& asked = policy.obligation(obligation.id);
            for (const std::string& param : paramsNamedBy(policy, asked))
                part.push(root.at("actions").at(action_->name).at("params").at(param));
            for (const std::string& fact : factsAskedBy(asked)) part.push(root.at("facts").at(fact));
            for (const DefinitionPointer& definition : asked.predicate.definitions)
                part.push(cac::listOf({definition->name, definition->text}));
            for (const char* member : {"evidenceClasses", "sources", "topology", "clockSkewMs"})
                part.push(root.at(member));
            return part;
        };
        return partOf(encoders_[0].policy()) == partOf(encoders_[1].policy());
    }

    Viewpoint viewpointOf(const Encoder& encoder) {
        const auto found = encoder.policy().actions.find(action_->name);
        if (found == encoder.policy().actions.end()) return {&encoder};
        Viewpoint viewpoint{&encoder, &found->second, {.principal = principal_}, {.principal = principal_}};
        Formulas wellFormed;
        for (const auto& [name, sent] : sent_) {
            if (!found->second.params.contains(name)) wellFormed.push_back(!sent.given && !sent.replaced);
        }
        for (const auto& [name, param] : found->second.params) {
            const Symbolic fallback = param.defaultValue
                                          ? vocabulary_->constant(*param.defaultValue, param.type)
                                          : knownOnlyIf(truth(false), encoder.paramVariable("missing", name, param));
            const Sent sent =
                sent_.contains(name) ? sent_.at(name) : Sent{truth(false), fallback, truth(false), fallback};
            if (sent_.contains(name))
                unionOf(action_->params.at(name).type, param.type, "the parameter " + quote(name));
            const Symbolic& value = viewpoint.arguments.params[name] =
                vocabulary_->choose(sent.given, takenAsKnown(sent.value), fallback);
            const Symbolic& variant = viewpoint.variant.params[name] =
                vocabulary_->choose(sent.replaced, sent.replacement, value);
            for (const Symbolic* one : {&value, &variant})
                wellFormed.push_back(
                    choose(one->known, vocabulary_->within(*one, param.type), truth(param.type.optional)));
        }
        viewpoint.arguments.now = timeAt(now_);
        viewpoint.variant.now = timeAt(now_ + life_);
        for (const Obligation* obligation : requiredOf(viewpoint)) {
            const std::string role =
                &encoder == encoders_.data() || reportsAlike(*obligation) ? "reported" : "reported-otherwise";
            for (const std::string& fact : obligation->reports)
                viewpoint.arguments.observed[fact] =
                    encoder.factVariable(role, fact, encoder.policy().facts.at(fact).type);
        }
        viewpoint.wellFormed = allOf(wellFormed);
        return viewpoint;
    }

    // Both policies read one stored total where they give it one name and one meaning, and the same key.
    void shareTotals() {
        for (Viewpoint& viewpoint : viewpoints_) {
            if (viewpoint.action == nullptr) continue;
            const std::string role = &viewpoint == viewpoints_.data() ? "" : "-otherwise";
            viewpoint.arguments.totals = freshTotals(*viewpoint.encoder, *viewpoint.action, "admission" + role);
            viewpoint.variant.totals = freshTotals(*viewpoint.encoder, *viewpoint.action, "commit" + role);
        }
        for (Arguments Viewpoint::* moment : {&Viewpoint::arguments, &Viewpoint::variant}) {
            const Arguments& first = viewpoints_[0].*moment;
            Arguments& second = viewpoints_[1].*moment;
            for (auto& [name, total] : second.totals) {
                if (!first.totals.contains(name) || !countAlike(encoders_[0].policy(), encoders_[1].policy(), name))
                    continue;
                Formulas sameKey;
                for (const std::string& param : encoders_[0].policy().totals.at(name).per)
                    sameKey.push_back(vocabulary_->same(first.params.at(param), second.params.at(param)));
                total.value = choose(allOf(sameKey), first.totals.at(name).value, total.value);
            }
        }
    }

    World sharedWorld(const std::string& role) {
        return World([this, role](const std::string& fact) {
            Symbolic value = encoders_[0].factVariable(role, fact, commonType(viewpoints_, fact));
            value.known = boolVariable(role + "/holds/" + fact, {truth(true)});
            return value;
        });
    }

    // The live facts that either decision can turn on.
    void collectLiveFacts() {
        for (const Viewpoint& viewpoint : viewpoints_) {
            const Policy& policy = viewpoint.encoder->policy();
            NameSet read =
                viewpoint.action != nullptr ? viewpoint.encoder->index().actions.at(action_->name).facts : NameSet();
            read.merge(namesRead(*policy.assume.root, Op::Fact));
            for (const auto& [name, fact] : policy.facts) {
                if (!fact.live) continue;
                const bool inBoth = isLiveIn(encoders_[0].policy(), name) && isLiveIn(encoders_[1].policy(), name);
                const ValueType common = inBoth ? commonType(viewpoints_, name) : fact.type;
                const bool narrower = signatureOf(common) != signatureOf(unionOf(fact.type, fact.type, name));
                const bool aboutOther =
                    inBoth && encoders_[0].policy().facts.at(name).per != encoders_[1].policy().facts.at(name).per;
                if (read.contains(name) || narrower || aboutOther) liveFacts_.insert(name);
            }
        }
    }

    static Formula isAbout(const std::string& param) { return boolVariable("about/" + param, {truth(true)}); }

    [[nodiscard]] Formula isSound(const Viewpoint& viewpoint, const World& world, bool atDispatch) const {
        const Encoder& encoder = *viewpoint.encoder;
        const auto names = [&](const std::string& param) {
            if (!viewpoint.action->params.contains(param)) return truth(true);
            return isAbout(param) || (atDispatch && sent_.contains(param) ? sent_.at(param).replaced : truth(false));
        };
        Formulas parts;
        for (const ScopeTemplate& entry : viewpoint.action->scope) {
            for (const ScopeSegment& segment : entry)
                parts.push_back(segment.param.empty() ? truth(true) : names(segment.param));
        }
        for (const std::string& name : liveFacts_) {
            if (!isLiveIn(encoder.policy(), name)) continue;
            const Fact& fact = encoder.policy().facts.at(name);
            Formulas fits{vocabulary_->within(world[name], fact.type)};
            for (const std::string& param : fact.per) fits.push_back(names(param));
            parts.push_back(implies(world[name].known, allOf(fits)));
        }
        for (const Term* conjunct : liveAssumptionsOf(encoder.policy())) {
            Formulas held;
            for (const std::string& fact : namesRead(*conjunct, Op::Fact)) held.push_back(world[fact].known);
            parts.push_back(implies(anyOf(held), isTrue(encoder.evaluate(*conjunct, world, {}))));
        }
        return allOf(parts);
    }

    // The named envelope, or none, allows both the proposal and its variant.
    [[nodiscard]] Formula keepsToEnvelope(const Viewpoint& viewpoint, const ByName<Formula>& changed) const {
        const auto changesOnly = [&](const Names& vary) {
            Formulas kept;
            for (const auto& [name, differs] : changed)
                kept.push_back(truth(std::ranges::count(vary, name) > 0) || !differs);
            return allOf(kept);
        };
        Formulas choices{envelope_ == number(0) && changesOnly({})};
        for (const auto& named : action_->envelopes) {
            const auto own = viewpoint.action->envelopes.find(named.first);
            const Formula chosen = envelope_ == number(static_cast<std::int64_t>(choices.size()));
            choices.push_back(own == viewpoint.action->envelopes.end()
                                  ? truth(false)
                                  : allOf({chosen, changesOnly(own->second.vary),
                                           viewpoint.encoder->holds(own->second.where, snapshot_, viewpoint.arguments),
                                           viewpoint.encoder->holds(own->second.where, live_, viewpoint.variant)}));
        }
        return anyOf(choices);
    }

    Formula accepts(Viewpoint viewpoint) {
        if (viewpoint.action == nullptr) return truth(false);
        const Encoder& encoder = *viewpoint.encoder;
        const Policy& policy = encoder.policy();
        const Action& action = *viewpoint.action;
        const SymbolicResolution resolution = resolve(encoder, action, snapshot_, viewpoint.arguments);
        viewpoint.arguments.observed = viewpoint.variant.observed = resolution.observed;
        const Reporting reporting = reportingOf(encoder, resolution, viewpoint.arguments, receipts_, witnesses_);
        reporting_ = {reporting_.possible && reporting.possible, reporting_.certain && reporting.certain};
        const Formula end = now_ + life_ + number(policy.clockSkewMs);
        Formulas parts{viewpoint.wellFormed,
                       isSound(viewpoint, snapshot_, false),
                       isSound(viewpoint, live_, true),
                       policy.notAfter ? end <= number(*policy.notAfter) : truth(true),
                       implies(grantEnds_, end <= now_ + grantLife_),
                       permits(encoder, resolution, snapshot_, viewpoint.arguments, receipts_, witnesses_, life_),
                       passesRulesAgain(encoder, action, resolution, live_, viewpoint.variant)};
        for (const Arguments* arguments : {&viewpoint.arguments, &viewpoint.variant}) {
            parts.push_back(encoder.complies(action, *arguments));
            parts.push_back(covers(*vocabulary_, granted_, scopeOf(action.scope, *arguments)));
        }
        for (const auto& [index, fires] : resolution.required) {
            const Obligation& obligation = policy.obligations[index];
            parts.push_back(implies(fires, encoder.guardsHold(obligation, live_, viewpoint.variant) &&
                                               (truth(!obligation.exactVersion) || !versionMoves_)));
        }
        ByName<Formula> changed;
        Formulas anyChanged;
        for (const auto& [name, value] : viewpoint.arguments.params) {
            const Formula replaced = sent_.contains(name) ? sent_.at(name).replaced : truth(false);
            anyChanged.push_back(changed[name] =
                                     replaced && !vocabulary_->same(value, viewpoint.variant.params.at(name)));
        }
        parts.push_back(keepsToEnvelope(viewpoint, changed));
        parts.push_back(
            implies(anyOf(anyChanged), isCovered(encoder, action, resolution, live_, viewpoint.variant, changed)));
        return allOf(parts);
    }

    // No receipt contradicts any obligation of either policy, whether or not it is heard.
    [[nodiscard]] Formula isUnanimous() const {
        Formulas dissent;
        for (const Viewpoint& viewpoint : viewpoints_) {
            for (const Obligation* obligation : requiredOf(viewpoint)) {
                for (const SymbolicReceipt& receipt : receipts_) {
                    if (std::ranges::count(obligation->evidenceClasses, receipt.evidenceClass) == 0) continue;
                    const World claim = viewpoint.encoder->attested(receipt.evidenceClass, receipt.claim);
                    const Formula denies =
                        isFalse(viewpoint.encoder->evaluate(*obligation->predicate.root, claim, viewpoint.arguments));
                    dissent.push_back(receipt.present && denies);
                }
            }
        }
        return !anyOf(dissent);
    }

    // Dispatch follows admission at once, with nothing changed.
    [[nodiscard]] Formula isUneventful() const {
        Formulas parts{life_ == number(0), !versionMoves_};
        for (const auto& sent : sent_) parts.push_back(!sent.second.replaced);
        for (const Viewpoint& viewpoint : viewpoints_) {
            for (const auto& [name, total] : viewpoint.arguments.totals)
                parts.push_back(total.value == viewpoint.variant.totals.at(name).value);
        }
        for (const std::string& fact : liveFacts_)
            parts.push_back(vocabulary_->equal(snapshot_[fact], live_[fact]) &&
                            snapshot_[fact].known == live_[fact].known);
        return allOf(parts);
    }

    // Both snapshots hold every live fact, and name every parameter.
    [[nodiscard]] Formula isComplete() const {
        Formulas parts;
        for (const std::string& fact : liveFacts_) parts.push_back(snapshot_[fact].known && live_[fact].known);
        for (const Viewpoint& viewpoint : viewpoints_) {
            for (const auto& param : viewpoint.arguments.params) parts.push_back(isAbout(param.first));
        }
        return allOf(parts);
    }

    [[nodiscard]] Case caseOf(std::size_t side, const Assignment& model) const {
        const Encoder& encoder = encoders_.at(side);
        Proposal proposal{.action = action_->name,
                          .principal = std::get<std::string>(vocabulary_->decode(principal_, model)),
                          .params = encoders_[0].decodeParams(*action_, viewpoints_[0].arguments, model)};
        DispatchState dispatch{.params = encoders_[0].decodeParams(*action_, viewpoints_[0].variant, model)};
        std::erase_if(proposal.params, [&](const auto& param) { return !model.holds(sent_.at(param.first).given); });
        for (const auto& sent : sent_) dispatch.params.try_emplace(sent.first, Null());
        std::erase_if(dispatch.params, [&](const auto& param) { return !model.holds(sent_.at(param.first).replaced); });
        if (const auto chosen = static_cast<std::size_t>(model.numberOf(envelope_)); chosen > 0)
            proposal.envelope = namesOf(action_->envelopes)[chosen - 1];

        Case result{side == 0 ? "This policy accepts the request." : "This policy does not accept the request.",
                    versions_.at(side)->policy,
                    checks::requestFor(encoder.policy(), proposal, encoder.decodeFacts(snapshot_, liveFacts_, model))};
        Request& request = result.request;
        request.now = model.numberOf(now_);
        std::erase_if(request.snapshot.about, [&](const auto& param) { return !model.holds(isAbout(param.first)); });
        request.grants[0].scope = decodeScope(*vocabulary_, granted_, model);
        if (model.holds(grantEnds_)) request.grants[0].notAfter = request.now + model.numberOf(grantLife_);
        request.receipts = decodeReceipts(encoder, receipts_, request, model);
        request.totals = Encoder::decodeTotals(viewpoints_.at(side).arguments.totals, model);
        if (model.holds(isUneventful())) return result;
        dispatch.totals = Encoder::decodeTotals(viewpoints_.at(side).variant.totals, model);

        dispatch.at = request.now + model.numberOf(life_);
        if (model.holds(versionMoves_)) dispatch.version = "2";
        dispatch.world = encoder.decodeFacts(live_, liveFacts_, model);
        std::erase_if(dispatch.world, [&](const auto& fact) {
            const auto before = request.snapshot.facts.find(fact.first);
            return !isLiveIn(encoder.policy(), fact.first) ||
                   (before != request.snapshot.facts.end() && before->second == fact.second);
        });
        for (const auto& fact : request.snapshot.facts) {
            if (!model.holds(live_[fact.first].known)) dispatch.unread.push_back(fact.first);
        }
        result.dispatch = std::move(dispatch);
        return result;
    }

    std::array<const Version*, 2> versions_;
    std::shared_ptr<Vocabulary> vocabulary_ = std::make_shared<Vocabulary>();
    std::array<Encoder, 2> encoders_;
    const Action* action_;  // The accepting policy's.
    Symbolic principal_;
    Formula envelope_;  // 0 for none.
    Formula now_ = freshTime("now").value;
    Formula life_ = intVariable("life", 0, limits::largestInteger);
    Formula grantEnds_ = boolVariable("grant-ends");
    Formula grantLife_ = intVariable("grant-life", 0, limits::largestInteger);
    Formula versionMoves_ = boolVariable("version-moves");
    ByName<Sent> sent_;
    Viewpoints viewpoints_;
    std::vector<SymbolicReceipt> receipts_;
    World snapshot_;
    World live_;
    SymbolicScope granted_;  // Just what the accepting policy needs, which is the hardest on the other.
    NameSet liveFacts_;
    Witnesses witnesses_;
    Reporting reporting_{truth(true), truth(true)};
};

}  // namespace

bool countAlike(const Policy& one, const Policy& other, const std::string& total) {
    if (!one.totals.contains(total) || !other.totals.contains(total)) return false;
    const Total& first = one.totals.at(total);
    const Total& second = other.totals.at(total);
    const auto definitionsOf = [](const Total& own) {
        ByName<std::string> texts;
        const Expression sum = own.sum.value_or(Expression());
        for (const DefinitionPointer& definition : sum.definitions) texts[definition->name] = definition->text;
        return texts;
    };
    return first.of == second.of && takesIn(first, second) && takesIn(second, first) &&
           definitionsOf(first) == definitionsOf(second);
}

std::optional<Difference> findDifference(const Version& accepting, const Version& refusing, const std::string& action,
                                         std::optional<std::size_t> receiptsPerSource, Solver& solver,
                                         std::size_t& receiptsUsed) {
    const auto found = accepting.policy->actions.find(action);
    if (found == accepting.policy->actions.end()) return std::nullopt;
    // Most differences need few receipts, and are found much sooner with few.
    const std::size_t few = std::min<std::size_t>(2, receiptsPerSource.value_or(2));
    DifferenceSearch quick(accepting, refusing, found->second, few);
    const std::size_t allowed = std::min(quick.receiptsNeeded(), receiptsPerSource.value_or(SIZE_MAX));
    receiptsUsed = std::max(receiptsUsed, allowed);
    auto difference = quick.run(solver);
    if (!difference && allowed > few)
        difference = DifferenceSearch(accepting, refusing, found->second, allowed).run(solver);
    if (difference || allowed == quick.receiptsNeeded()) return difference;
    throw Undecided("none with " + checks::counted(allowed, "receipt") + " from each source, but " +
                    std::to_string(quick.receiptsNeeded()) + " can matter; leave out --receipts-per-source");
}

}  // namespace cac
