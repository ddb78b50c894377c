#include "tests/fuzz/targets.hpp"

#include <cstdlib>

#include "checker/cases/replay.hpp"
#include "checker/proof/drat.hpp"
#include "core/attest/certificate.hpp"
#include "core/attest/receipt.hpp"
#include "core/document/write.hpp"
#include "core/expression/evaluate.hpp"
#include "core/policy/compile.hpp"
#include "model/expression.hpp"

namespace cac::fuzz {
namespace {

void require(bool law) {
    if (!law) std::abort();
}

const LoadedPolicy& smallPolicy() {
    static const LoadedPolicy policy = orThrow(parseDocument("policy", R"(
        {cac: 1, id: p, epoch: 1, facts: {b: {type: bool}, i: {type: int}, d: {type: double}, s: {type: string}, u: {type: int}},
         actions: {a: {params: {n: {type: int}}}}, sources: {s: {publicKey: "934aeFxcS2a7EwIYheKJs1bI1lW67wvllD9rENaQYsY="}}})",
                                                             Syntax::Yaml)
                                                   .and_then(loadPolicy));
    return policy;
}

template <typename T>
bool loads(const Result<T>& result) {
    require(result || !render(result.error()).empty());
    return result.has_value();
}

}  // namespace

void documents(std::string_view bytes) {
    for (const Syntax syntax : {Syntax::StrictJson, Syntax::Json, Syntax::Yaml}) {
        const auto document = parseDocument("input", std::string(bytes), syntax);
        if (!loads(document)) continue;
        require(orThrow(parseDocument("again", compactJson(document->root), Syntax::StrictJson)).root ==
                document->root);
        loads(loadPolicy(*document));
        loads(loadPanel(*document));
        // A policy given by path would have the fuzzer open files.
        if (document->root.at("policy").as<Node::Object>() == nullptr) continue;
        if (auto given = loadCase(*document); loads(given)) {
            given->expect = Node();
            require(replay(*given).problems.empty());
        }
    }
}

void expressions(std::string_view bytes) {
    const auto parsed = parseExpression(std::string(bytes));
    if (!parsed || !checkCondition(*parsed, readable::predicate, smallPolicy(), &smallPolicy().actions.at("a")).empty())
        return;
    const model::Bindings bindings{
        {{"b", true}, {"i", std::int64_t{-7}}, {"d", 0.5}, {"s", "é/x"}}, {{"n", limits::largestInteger}}, "agent"};
    const auto value = evaluate(*parsed->root, {&bindings.facts, &bindings.params, &bindings.principal});
    require(model::evaluate(*parsed->root, bindings) == (value ? std::optional(*value) : std::nullopt));
}

// No input was ever signed with the source's key, so none may come out authentic.
void dsse(std::string_view bytes) {
    const auto envelope =
        parseDocument("input", std::string(bytes), Syntax::StrictJson).and_then([](const Document& document) {
            return loadWith(document, "envelope", readEnvelope);
        });
    for (const SignedEnvelope& tried :
         {envelope.value_or(SignedEnvelope()),
          SignedEnvelope{std::string(receiptPayloadType), std::string(bytes), {std::string(64, 'x')}}}) {
        const auto receipt = checkReceipt(smallPolicy(), tried);
        require(!loads(receipt) || !receipt->authentic());
        require(!openCertificate(tried, {smallPolicy().sources.at("s").publicKey.value()}));
    }
}

// The input is tried as a formula, and as a proof against a satisfiable one.
void drat(std::string_view bytes) {
    proof::checkDrat(bytes, "1 0\n0\n");
    require(
        proof::checkDrat("p cnf 4 7\n1 2 -3 0\n-1 -2 3 0\n2 3 -4 0\n-2 -3 4 0\n1 3 4 0\n-1 -3 -4 0\n-1 2 4 0\n", bytes)
            .has_value());
}

}  // namespace cac::fuzz
