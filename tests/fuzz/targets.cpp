#include "tests/fuzz/targets.hpp"

#include <cstdlib>

#include "checker/cases/replay.hpp"
#include "checker/proof/drat.hpp"
#include "core/attest/certificate.hpp"
#include "core/attest/receipt.hpp"
#include "core/document/write.hpp"
#include "core/expression/evaluate.hpp"
#include "core/policy/compile.hpp"
#include "core/policy/values.hpp"
#include "model/expression.hpp"
#include "model/structure.hpp"

namespace cac::fuzz {
namespace {

void require(bool law) {
    if (!law) std::abort();
}

const LoadedPolicy& smallPolicy() {
    static const LoadedPolicy policy = orThrow(parseDocument("policy", R"yaml(
        {cac: 1, id: p, epoch: 1, facts: {b: {type: bool}, i: {type: int}, d: {type: double}, s: {type: string}, u: {type: int},
           t: {type: timestamp}, w: {type: duration}, p: {type: path}, l: {type: list, items: {type: int}}, j: {type: json},
           m: {type: map, items: {type: double}}, o: {type: object, fields: {k: {type: string, values: [x, y]}, f: {type: bool, optional: true}}}},
         definitions: {e: "l.exists(x, x > i) && b", g: "e || params.n > 0"},
         actions: {a: {params: {n: {type: int}, z: {type: string, optional: true}, dry-run: {type: json}}}},
         sources: {s: {publicKey: "934aeFxcS2a7EwIYheKJs1bI1lW67wvllD9rENaQYsY="}}})yaml",
                                                             Syntax::Yaml)
                                                   .and_then(loadPolicy));
    return policy;
}

Values valuesIn(const char* text) {
    return std::get<Map>(valueOf(orThrow(parseDocument("values", text, Syntax::Yaml)).root)).entries();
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
    const LoadedPolicy& policy = smallPolicy();
    Allowance allowance;
    const auto parsed =
        compileExpression(std::string(bytes), readable::definition, policy, {&policy.actions.at("a")}, allowance, {});
    if (!parsed) return;
    static const model::Bindings bindings{
        typedFacts(policy,
                   valuesIn(R"({b: true, i: -7, d: 0.5, s: é/x, t: '2024-03-10T06:59:59.999Z', w: 90m, p: /srv/a,
                                        l: [3, 0, 1], m: {a: 1.5, é: 2}, o: {k: x}, j: {a: [null, 1, {b: '1s'}], c: false}})")),
        valuesIn("{n: 9007199254740991, dry-run: [true]}"), "agent", 1'710'054'000'000, valuesIn("{l: [2]}")};
    const auto value = evaluate(
        *parsed->root, {&bindings.facts, &bindings.params, &bindings.principal, bindings.now, &*bindings.observed});
    for (const Term* conjunct : conjunctsOf(*parsed->root)) require(!textOf(*parsed, *conjunct).empty());
    require(value || !describe(value.error()).empty());
    if (!value && value.error().cause == Unknown::Cause::Steps) return;
    try {
        require(model::evaluate(*parsed->root, bindings) == (value ? std::optional(*value) : std::nullopt));
    } catch (const model::TooLarge&) {
        return;  // The model gives up on large values long before core does.
    }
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
