#include "checker/proof/recheck.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "checker/cases/replay.hpp"
#include "checker/claims/prover_pool.hpp"
#include "checker/proof/drat.hpp"
#include "checker/proof/second_opinion.hpp"
#include "core/document/text.hpp"
#include "model/structure.hpp"

namespace cac::proof {
namespace {

// A line with a control character stays: a solver might take that for the end of the comment.
std::string withoutLines(const std::string& text, std::string_view opening) {
    Names lines = split(text, '\n');
    std::erase_if(lines, [&](const std::string& line) { return line.starts_with(opening) && printable(line) == line; });
    return join(lines, "\n");
}

// A script that was not derived here reaches the solver only if each line is one of the few commands that a query
// needs, and nothing else: SMT-LIB can also print, and write files.
std::optional<std::string> plainQueryOf(const std::string& text, bool satisfiable) {
    const std::string status = fmt::format("(set-info :status {})", satisfiable ? "sat" : "unsat");
    Names lines = split(withoutLines(text, ";"), '\n');
    if (std::erase(lines, status) != 1) return std::nullopt;
    std::erase(lines, "");
    const auto isPlain = [](const std::string& line) {
        const auto opens = [&](std::string_view command) { return line.starts_with(command); };
        constexpr std::array commands{"(set-logic ", "(declare-const ", "(define-fun ", "(assert "};
        if (line != "(check-sat)" && line != "(set-info :smt-lib-version 2.6)" && std::ranges::none_of(commands, opens))
            return false;
        int depth = 0;
        bool inString = false;
        for (const char& letter : line) {
            if (letter < ' ' || (!inString && (letter == '|' || letter == ';'))) return false;
            inString = inString != (letter == '"');
            if (!inString) depth += static_cast<int>(letter == '(') - static_cast<int>(letter == ')');
            if ((depth == 0) != (&letter == &line.back())) return false;
        }
        return true;
    };
    if (!std::ranges::all_of(lines, isPlain) || std::ranges::count(lines, "(check-sat)") != 1 ||
        lines.back() != "(check-sat)")
        return std::nullopt;
    return join(lines, "\n") + "\n";
}

Node storyOf(const Case& given) {
    Node story = nodeOf(given);
    story.erase("description");
    return story;
}

}  // namespace

const std::string* Recheck::fileAt(const Node& path) {
    const auto found = files_->find(path.text());
    if (found == files_->end()) audit_->failures.push_back(quote(path.text()) + " is not a file of the bundle");
    return found != files_->end() ? &found->second : nullptr;
}

void Recheck::add(const std::string& name, const Claim& derived, const Node& entry) {
    const auto has = [&](const char* member, std::size_t count) { return entry.at(member).items().size() == count; };
    if (!has("queries", derived.queries.size()) || !has("refutations", derived.refutations.size()) ||
        !has("cuts", derived.cuts.size()) || !has("counterexample", derived.counterexamples.size())) {
        audit_->failures.push_back(name + ": the bundle does not hold the evidence that this claim needs");
        return;
    }
    addQueries(name, derived, entry);
    addProofs(derived, entry);
    for (std::size_t i = 0; i < derived.cuts.size(); ++i) checkCut(name, derived.cuts[i], entry.at("cuts").items()[i]);
    for (std::size_t i = 0; i < derived.counterexamples.size(); ++i)
        replayInModel(entry.at("counterexample").items()[i], &derived.counterexamples[i]);
}

void Recheck::addAsItStands(const Node& entry) {
    for (const Node& query : entry.at("queries").items()) {
        const std::string* text = fileAt(query.at("file"));
        if (text == nullptr) continue;
        const bool satisfiable = query.at("answer") == Node("sat");
        if (const auto script = plainQueryOf(*text, satisfiable)) {
            queries_.push_back({query.at("file").text(), *script, satisfiable});
        } else {
            audit_->failures.push_back(quote(query.at("file").text()) +
                                       " is not a plain query with the answer that the manifest gives");
        }
    }
    for (const Node& refutation : entry.at("refutations").items()) {
        const std::string* formula = fileAt(refutation.at("formula"));
        const std::string* proof = fileAt(refutation.at("proof"));
        if (formula != nullptr && proof != nullptr) proofs_.push_back({refutation.at("proof").text(), formula, proof});
    }
    for (const Node& path : entry.at("counterexample").items()) replayInModel(path, nullptr);
}

void Recheck::addQueries(const std::string& name, const Claim& derived, const Node& entry) {
    const std::vector<SmtQuery>& queries = derived.queries;
    for (std::size_t i = 0; i < queries.size(); ++i) {
        const Node& given = entry.at("queries").items()[i];
        const std::string* text = fileAt(given.at("file"));
        const std::string script = withoutLines(scriptOf(derived, queries[i]), ";");
        if (text == nullptr) continue;
        if (withoutLines(*text, ";") != script ||
            given.at("answer") != Node(queries[i].satisfiable ? "sat" : "unsat")) {
            audit_->failures.push_back(quote(given.at("file").text()) + " is not the formula of " + name);
        } else {
            // cvc5 is not told the expected answer.
            queries_.push_back(
                {given.at("file").text(), withoutLines(script, "(set-info :status"), queries[i].satisfiable});
        }
    }
}

void Recheck::addProofs(const Claim& derived, const Node& entry) {
    for (std::size_t i = 0; i < derived.refutations.size(); ++i) {
        const Node& given = entry.at("refutations").items()[i];
        const std::string* formula = fileAt(given.at("formula"));
        const std::string* proof = fileAt(given.at("proof"));
        if (formula == nullptr || proof == nullptr) continue;
        if (withoutLines(*formula, "c ") == withoutLines(sat::dimacsOf(derived.refutations[i].cnf), "c ")) {
            proofs_.push_back({given.at("proof").text(), formula, proof});
        } else {
            audit_->failures.push_back(quote(given.at("formula").text()) + " is not the formula of its claim");
        }
    }
}

void Recheck::checkCut(const std::string& name, const AttainedCut& derived, const Node& entry) {
    model::NameSet faults;
    for (const Node& fault : entry.at("faults").items()) faults.insert(fault.text());
    model::NameSet touched;
    for (const Node& member : entry.at("coalition").items()) {
        const auto source = derived.panel.dependsOn.find(member.text());
        if (source == derived.panel.dependsOn.end()) continue;
        for (const std::string& root :
             model::rootsBehind(derived.panel.topology, source->second).value_or(model::NameSet())) {
            if (faults.contains(root)) touched.insert(source->first);
        }
    }
    if (faults.size() == derived.faults.size() && entry.at("cut") == Node(faults.size()) &&
        model::meets(derived.panel.rule, touched)) {
        ++audit_->cuts;
    } else {
        audit_->failures.push_back(
            fmt::format("{}: the bundle's faults do not attain a cut of {}", name, derived.faults.size()));
    }
}

void Recheck::replayInModel(const Node& path, const Case* derived) {
    const std::string* text = fileAt(path);
    if (text == nullptr) return;
    const std::string name = quote(path.text());
    const auto document = parseDocument(path.text(), *text, Syntax::StrictJson);
    if (document && document->root.at("policy").as<Node::Object>() == nullptr) {
        audit_->failures.push_back(name + " names its policy by a path, which leaves the bundle");
        return;
    }
    const auto loaded = document.and_then([](const Document& parsed) { return loadCase(parsed); });
    if (!loaded || loaded->expect.at(loaded->run ? "run" : "verdict").isNull() ||
        (policy_ && loaded->policy->digest != policy_->digest)) {
        audit_->failures.push_back(name + " is not a case, with an expected verdict, on the bundled policy");
        return;
    }
    const Replay result = replay(*loaded);
    const bool outOfBudget = loaded->request.budget != defaultSearchBudget;  // The model has no budget to run out of.
    if (!result.problems.empty()) {
        audit_->failures.push_back(name + " does not replay: " + result.problems.front());
    } else if (derived != nullptr && storyOf(*loaded) != storyOf(*derived)) {
        audit_->unchecked.push_back(
            name + " replays, but is not the case that its claim gives, so it may not show the finding");
    } else if (result.modelRan || (outOfBudget && !policy_)) {
        ++audit_->counterexamples;
    } else {
        audit_->unchecked.push_back(name + " is too large for the model; only core replayed it");
    }
}

void Recheck::run(const AuditOptions& options) {
    std::vector<std::optional<std::string>> flaws(proofs_.size());
    // Many claims ask the same.
    std::map<std::string_view, Opinion> ofScript;
    std::vector<std::pair<const std::string*, Opinion*>> distinct;
    for (const Query& query : queries_) {
        if (const auto [entry, isNew] = ofScript.try_emplace(query.script); isNew)
            distinct.emplace_back(&query.script, &entry->second);
    }
    inParallel(proofs_.size() + distinct.size(), options.check.jobs, options.check.progress, [&](std::size_t task) {
        if (task < proofs_.size()) {
            flaws[task] = checkDrat(*proofs_[task].formula, *proofs_[task].proof);
        } else {
            const auto [script, opinion] = distinct[task - proofs_.size()];
            *opinion = askCvc5(options.cvc5, *script, options.check.prover.timeout);
        }
    });
    std::vector<Opinion> opinions;
    for (const Query& query : queries_) opinions.push_back(ofScript.at(query.script));
    for (std::size_t i = 0; i < proofs_.size(); ++i) {
        if (const auto& flaw = flaws[i]) audit_->failures.push_back(quote(proofs_[i].path) + " is no proof: " + *flaw);
        audit_->proofs += flaws[i] ? 0U : 1U;
    }
    for (std::size_t i = 0; i < queries_.size(); ++i) {
        if (opinions[i] == (queries_[i].satisfiable ? Opinion::Sat : Opinion::Unsat)) {
            ++audit_->queries;
        } else if (opinions[i] == Opinion::None) {
            audit_->unchecked.push_back("cvc5 gave no answer on " + quote(queries_[i].path));
        } else if (opinions[i] != Opinion::NotInstalled) {
            audit_->failures.push_back("cvc5 contradicts Z3 on " + quote(queries_[i].path));
        }
    }
    if (const auto unasked = std::ranges::count(opinions, Opinion::NotInstalled); unasked > 0) {
        audit_->unchecked.push_back(
            fmt::format("{} SMT queries, because {} cannot be run; install cvc5", unasked, quote(options.cvc5)));
    }
}

}  // namespace cac::proof
