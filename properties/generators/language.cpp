#include "properties/generators/language.hpp"

#include <map>

#include "checker/calculus/case_draft.hpp"
#include "core/expression/inspect.hpp"
#include "core/expression/spelling.hpp"

namespace cac::properties {
namespace {

// In a form, $X is a term of the sort X, and @vX is one in which the variable v is bound.
// A literal that a function could never take would not load, so such operands go through dyn().
struct Sort {
    std::vector<const char*> leaves;
    std::vector<const char*> forms;
    char variable = 0;
};

const std::map<char, Sort>& sorts() {
    // clang-format off
    static const std::map<char, Sort> all{
        {'B', {{"p", "true", "false", "q", "has(params.limit)", "('dry-run' in params)", "has(trip.seat)", "anyLarge"},
               {"($I == $I)", "($I < $I)", "($I >= $I)", "($D <= $D)", "($D != $D)", "($S == $S)", "($S < $S)", "($B > $B)",
                "($T <= $T)", "($T == $T)", "($U > $U)", "($L == $L)", "($W != $W)", "($M == $M)", "($O == $O)",
                "($J == $J)", "($J != $J)", "($J < $J)", "($J >= $J)", "(dyn($I) == $D)", "(dyn($D) > $I)", "($J == null)",
                "!($B)", "!($J)", "($B && $B)", "($B || $B)", "($B && $J)", "($J || $B)", "($B ? $B : $B)", "($J ? $B : $B)",
                "($I in [0, 1, -7])", "($J in ['a', 1, null, 0.5])", "($I in $L)", "($S in $W)", "($S in $M)", "($J in $J)",
                "$S.startsWith($S)", "$S.endsWith($S)", "$S.contains($S)", "$J.contains($J)", "$J.startsWith($S)",
                "$S.matches('^a+b?$')", "$S.matches('(?i)B|é.')", "matches(dyn($S), dyn($S))", "$J.matches('a')",
                "home.isWithin('/srv')", "dyn($S).isWithin(home)", "home.isWithin(dyn($S))",
                "has($M.a)", "has($J.a)", "has($J.?a.b)", "$O.hasValue()", "$J.hasValue()", "bool(dyn($S))", "bool($J)",
                "$L.all(i, @iB)", "$L.exists(i, @iB)", "$L.exists_one(i, @iB)", "$W.all(k, @kB)", "$M.exists(k, @kB)",
                "$J.all(j, @jB)", "$J.exists(j, @jJ)", "$J.exists_one(j, @jJ)", "trips.exists(r, r.?seat.orValue(0) > $I)",
                "trips.all(r, r.at < $T && r.cabin == 'economy')"}}},
        {'I', {{"m", "0", "1", "n", "-1", "2", "3", "-7", "params.limit", "trip.seat", "9223372036854775807", "-9223372036854775808", "total"},
               {"($I + $I)", "($I - $I)", "($I * $I)", "($I / $I)", "($I % $I)", "-($I)", "($B ? $I : $I)",
                "size($S)", "$L.size()", "size($M)", "size($J)", "$L[$I]", "$M[$S]", "$M.a", "$L.sum()", "$O.orValue($I)",
                "$O.value()", "int(dyn($D))", "int(dyn($S))", "int($T)", "int($J)", "dyn($S).indexOf($S)", "dyn($S).indexOf($S, $I)",
                "$T.getFullYear()", "$T.getMonth($Z)", "$T.getDayOfYear($Z)", "$T.getDayOfMonth()", "$T.getDate($Z)",
                "$T.getDayOfWeek($Z)", "$T.getHours($Z)", "$T.getMinutes($Z)", "$T.getSeconds()", "$T.getMilliseconds()",
                "$U.getHours()", "$U.getMinutes()", "$U.getSeconds()", "$U.getMilliseconds()", "$J.getHours()", "dyn($U).getDate()"},
               'i'}},
        {'D', {{"x", "0.0", "0.5", "y", "-0.0", "1.0", "-1.5", "0.1", "1e300", "5e-324", "9223372036854775808.0"},
               {"($D + $D)", "($D - $D)", "($D * $D)", "($D / $D)", "-($D)", "($B ? $D : $D)", "double($I)", "double(dyn($S))",
                "double($J)", "shares.sum()", "[$D, $D].sum()", "$L.map(i, @iD).sum()"}}},
        {'S', {{"s", "''", "'a'", "t", "'ab'", "'é'", "','", "'1'", "home", "params.note", "principal", "'/srv/'", "'\\U0001F600'"},
               {"($S + $S)", "($B ? $S : $S)", "$S.lowerAscii()", "$S.upperAscii()", "$S.trim()", "$W.join()", "$W.join($S)",
                "$J.join($S)", "$S.replace($S, $S)", "$S.replace($S, $S, $I)", "dyn($S).substring($I)", "dyn($S).substring($I, $I)",
                "string($I)", "string($D)", "string($B)", "string($T)", "string($U)", "string($J)", "$W[$I]", "$J.trim()",
                "params.?note.orValue($S)"},
               'k'}},
        {'Z', {{"'UTC'", "'America/New_York'", "'Asia/Kathmandu'", "'-02:30'", "dyn('Mars/Olympus')"}, {"dyn($S)"}}},
        {'T', {{"now", "since", "trip.at", "timestamp('2024-03-10T06:59:59.999Z')", "timestamp(-1)", "timestamp('9999-12-31T23:59:59Z')"},
               {"($T + $U)", "($U + $T)", "($T - $U)", "timestamp(dyn($I))", "timestamp(dyn($S))", "timestamp($J)", "timestamp($T)"}}},
        {'U', {{"wait", "duration('1h')", "duration('-1.5s')", "duration('0s')", "duration('315576000000s')"},
               {"($U + $U)", "($U - $U)", "($T - $T)", "duration(dyn($S))", "duration($J)", "waits.sum()", "[$U, $U].sum()"}}},
        {'L', {{"counts", "[1, 2, 3]", "counts", "params.?ids.orValue([])"},
               {"[$I]", "[$I, $I]", "($L + $L)", "($B ? $L : [])", "$L.filter(i, @iB)", "$L.map(i, @iI)", "$W.map(k, @kI)",
                "$L.map(i, @iB, @iI)", "$M.map(k, @kI)", "trips.map(r, r.seat)"}}},
        {'W', {{"names", "['a', 'b']", "names"},
               {"[$S, $S]", "($W + $W)", "$S.split($S)", "$S.split($S, $I)", "$W.filter(k, @kB)", "$M.filter(k, @kB)", "$L.map(i, @iS)"}}},
        {'M', {{"stock", "{'a': 1, 'b': 0}", "stock"}, {"{$S: $I}", "{$S: $I, $S: $I}", "{$J: $I}", "($B ? $M : {})"}}},
        {'O', {{"params.?limit", "trip.?seat", "optional.of(1)", "params[?'ids'][0]"},
               {"optional.of($I)", "$L[?$I]", "$M[?$S]", "$M.?a", "$O.or($O)", "($B ? $O : optional.none())", "optional.of($M).a",
                "$O.or($J)"}}},
        {'J', {{"blob", "other", "params['dry-run']", "blob", "dyn(null)"},
               {"dyn($B)", "dyn($I)", "dyn($D)", "dyn($S)", "dyn($T)", "dyn($U)", "dyn($L)", "dyn($W)", "dyn($M)", "dyn($O)",
                "dyn(trip)", "$J.a", "$J[$J]", "$J[$I]", "dyn($J[?$J])", "$J.?a.orValue($J)", "$J.orValue($J)", "$J.value()",
                "dyn([$J, $J])", "dyn({'a': $J})", "dyn(optional.of($J))", "dyn($J + $J)", "dyn($J - $J)", "dyn($J * $J)",
                "dyn($J / $J)", "dyn($J % $J)", "dyn(-$J)", "dyn($J.sum())", "dyn([$J, $J].sum())", "dyn($J.map(j, @jJ))",
                "dyn($J.filter(j, @jJ))", "dyn($L[dyn($D)])"},
               'j'}},
    };
    // clang-format on
    return all;
}

std::string termOfSort(Tape& tape, char name, std::size_t depth, const std::string& bound) {
    const Sort& sort = sorts().at(name);
    if (depth == 0 || !tape.chance(name == 'B' ? 92 : 55)) {
        const bool isBound = sort.variable != 0 && bound.find(sort.variable) != std::string::npos;
        return isBound && tape.chance(60) ? std::string(1, sort.variable) : tape.pick(sort.leaves);
    }
    const std::string_view form = tape.pick(sort.forms);
    std::string text;
    for (std::size_t i = 0; i < form.size(); ++i) {
        const bool endsPattern = form[i] == '$' && form[i + 1] == '\'';
        if (form[i] == '@') {
            text += termOfSort(tape, form[i + 2], depth - 1, bound + form[i + 1]);
            i += 2;
        } else if (form[i] == '$' && !endsPattern) {
            text += termOfSort(tape, form[++i], depth - 1, bound);
        } else {
            text += form[i];
        }
    }
    return text;
}

// Each fact and parameter lists the values that it may be given, as "samples".
const Node& languageVocabulary() {
    static const Node parsed = orThrow(parseDocument("vocabulary", R"yaml(
facts:
  p: {type: bool, samples: [false, true]}
  q: {type: bool, samples: [true, false]}
  m: {type: int, samples: [0, 1, 2, -1, 7, 9007199254740991]}
  n: {type: int, samples: [1, 0, 3, -7, -9007199254740991]}
  x: {type: double, samples: [0, 0.5, 1, -2, 0.1, 1e300]}
  y: {type: double, samples: [1, -1.5, 5e-324, 2]}
  s: {type: string, samples: ['', a, aab, 'a,b,,é', " A\u00a0", '12', '-0.5', 'true', 1h30m, '2024-02-29T23:00:00-05:00']}
  t: {type: string, samples: [a, b, 'éa😀', '(', /srv, /srv/a/.., /, '+02:00', Asia/Tokyo]}
  home: {type: path, samples: [/srv/a, /srv, /, /srvx]}
  since: {type: timestamp, samples: [0, '2024-11-03T05:59:59.5Z', -1, '0001-01-01T00:00:00Z']}
  wait: {type: duration, samples: [0, 15m, -3661001, 87660000h]}
  counts: {type: list, items: {type: int}, samples: [[], [1], [0, 1, 2], [3, 3, -7, 9007199254740991]]}
  shares: {type: list, items: {type: double}, samples: [[], [1], [0.1, 0.2, 2], [1e308, 1e308]]}
  waits: {type: list, items: {type: duration}, samples: [[], [1s, 500], [87660000h, 1]]}
  names: {type: list, items: {type: string}, maxItems: 3, samples: [[], [a], [b, a, ''], [é, é]]}
  stock: {type: map, items: {type: int}, samples: [{}, {a: 1}, {b: 0, a: 2, '': 3}, {é: 1}]}
  trip:
    type: object
    fields: {at: {type: timestamp}, seat: {type: int, optional: true}}
    samples: [{at: 0}, {at: '2024-05-15T15:00:00-05:00', seat: 2}, {at: 1000, seat: null}]
  trips:
    type: list
    items: {type: object, open: true, fields: {at: {type: timestamp}, seat: {type: int, optional: true},
                                               cabin: {type: string, values: [economy, business]}}}
    samples: [[], [{at: 0, cabin: economy, seat: 1}], [{at: 5, cabin: economy, more: 1}, {at: 9, cabin: business, seat: 3}]]
  blob: {type: json, samples: [null, true, 1, 0.5, a, [], [true, false], [1, 2.5], [a, b], {a: 1}, {a: {b: null}}, [[1], {a: 0}]]}
  other: {type: json, samples: [0, a, false, 1, [1, 2.5], {a: true, b: [1]}, '1s', -1]}
params:
  limit: {type: int, optional: true, samples: [2, 0, null]}
  note: {type: string, optional: true, samples: [a, '']}
  ids: {type: list, items: {type: int}, optional: true, samples: [[], [2, 1]]}
  dry-run: {type: json, optional: true, samples: [true, null, {a: 1}]}
definitions:
  total: counts.sum()
  anyLarge: counts.exists(i, i > m) && total > 0
)yaml",
                                                     Syntax::Yaml))
                                   .root;
    return parsed;
}

// Declares each of the members, and gives values for most.
Node declareAndSample(Tape tape, const Node& members, Node& declarations, std::size_t absence) {
    Node values = objectOf();
    for (const Member& member : members.members()) {
        (declarations[member.key] = member.value).erase("samples");
        const Node& sample = tape.pick(member.value.at("samples").items());
        if (!tape.chance(absence)) values[member.key] = sample;
    }
    return values;
}

void collectClosedTerms(const Term& term, std::vector<const Term*>& terms) {
    terms.push_back(&term);
    for (const Term& operand : term.operands) {
        const bool isBody = isComprehension(term.op) && &operand == &term.operands.back();
        if (!isBody || !mentions(operand, Op::Variable)) collectClosedTerms(operand, terms);
    }
}

}  // namespace

std::vector<const Term*> closedTermsOf(const Expression& expression) {
    std::vector<const Term*> terms;
    collectClosedTerms(*expression.root, terms);
    return terms;
}

Case languageCase(Tape& tape) {
    const Node& vocabulary = languageVocabulary();
    theorems::CaseDraft draft(tape.pick<Millis>({1000, 1'710'053'999'999}));
    draft.obligation("ready");
    draft.source("probe", "ready");
    Node& policy = draft.policy();
    policy["definitions"] = vocabulary.at("definitions");
    policy["facts"] = objectOf();
    const Node claim = declareAndSample(tape.part(64), vocabulary.at("facts"), policy["facts"], 6);
    const Node params =
        declareAndSample(tape.part(16), vocabulary.at("params"), policy["actions"]["act"]["params"], 30);
    Node attests;
    for (const Member& fact : vocabulary.at("facts").members()) attests.push(fact.key);
    policy["evidenceClasses"]["ready"]["attests"] = attests;
    draft.lastOf("obligations")["predicate"] = termOfSort(tape, 'B', 4, "");
    draft.receipt("probe", {})["claim"] = claim;
    draft["proposal"]["params"] = params;
    return draft.finish();
}

}  // namespace cac::properties
