// Proofs about lists, maps, json, strings and times: each holds for every size, or has an example that replays.
#include <catch2/catch.hpp>

#include "checker/encode/values/vocabulary.hpp"
#include "tests/checks/claims.hpp"

using namespace cac;
using namespace cac::testing;

namespace {

// Whether all compliant parameters are safe.
Claim implication(const std::string& given, const std::string& wanted) {
    Node policy = yaml(R"({cac: 1, id: p, epoch: 1, lightweightUpTo: {severity: critical}, actions: {act: {params: {
      ns: {type: list, items: {type: int, min: 0, max: 1000}}, ms: {type: list, items: {type: int}},
      ws: {type: list, items: {type: string}}, vs: {type: list, items: {type: string}},
      m: {type: map, items: {type: int}}, k: {type: map, items: {type: int}}, j: {type: json}, i: {type: json}, h: {type: json},
      o: {type: object, open: true, fields: {a: {type: int, optional: true}}},
      s: {type: string}, t: {type: string}, p: {type: path}, q: {type: path}, home: {type: path}, n: {type: int, min: 0, max: 99},
      x: {type: double}, y: {type: double}, at: {type: timestamp}, limit: {type: int, optional: true}}}}})");
    const auto spelt = [](std::string text) {
        for (std::size_t at = text.find('$'); at != std::string::npos; at = text.find('$', at + 1)) {
            if (text[at + 1] != '\'') text.replace(at, 1, "params.");
        }
        return text;
    };
    policy["actions"]["act"]["compliance"] = spelt(given);
    policy["actions"]["act"]["safeWhen"] = spelt(wanted);
    return claimOf(policy, "adequacy", "act", {.repairs = false});
}

using Implications = std::vector<std::pair<std::string, std::string>>;

void requireAll(ClaimStatus status, const Implications& implications) {
    for (const auto& [given, wanted] : implications) {
        const Claim claim = implication(given, wanted);
        INFO(given << "  implies  " << wanted << ": " << claim.message);
        CHECK(nameOf(claim.status) == nameOf(status));
    }
}

}  // namespace

TEST_CASE("what holds of lists and maps is proved for every length") {
    requireAll(ClaimStatus::Proved, {{"$ns.all(a, a < 5)", "!$ns.exists(a, a > 7)"},
                                     {"$ws.all(w, w in $vs) && $vs.all(v, v.startsWith('tmp-'))", "!('db' in $ws)"},
                                     {"$ns.sum() <= 100", "$ns.all(a, a <= 100)"},
                                     {"size($ns) <= 50 && $ns.all(a, a <= 10)", "$ns.sum() <= 500"},
                                     {"size($ms) <= 10 && $ms.all(a, a >= 0 && a <= 100)", "$ms.sum() <= 1000"},
                                     {"$ns.sum() <= 100", "$ns.filter(a, a > 3).sum() <= 100"},
                                     {"$ns.exists_one(a, a == 3)", "3 in $ns"},
                                     {"size($ns.filter(a, a > 5)) == 0", "$ns.all(a, a <= 5)"},
                                     {"$ns == $ms && $ns.sum() < 9", "$ms.all(a, a < 9)"},
                                     {"($ns + $ms).all(a, a != 1)", "!(1 in $ms)"},
                                     {"$m.all(key, $m[key] > 0) && $s in $m", "$m[$s] != 0"},
                                     {"'a' in $m && 'b' in $m", "size($m) >= 2"},
                                     {"$m == $k && has($m.a)", "$k.a == $m.a"},
                                     {"$j == $i && $i == $h", "$j == $h"},
                                     {"$j == $i && $j.a.all(c, c.b > 1)", "$i.a.all(c, c.b > 0)"},
                                     {"$o.?a.orValue(0) > 0", "size($o) > 0"},
                                     {"size($ws) <= 3", "!('a' in $ws && 'b' in $ws && 'c' in $ws && 'd' in $ws)"}});
}

TEST_CASE("what fails of lists and maps is shown, however long they must be") {
    requireAll(ClaimStatus::Refuted, {{"size($ws) <= 2000", "size($ws) < 1500"},
                                      {"$ns.all(a, a <= 10)", "$ns.sum() <= 2000"},
                                      {"$ms.sum() <= 100", "$ms.all(a, a <= 100)"},
                                      {"$ns[0] < 5", "$ns.all(a, a < 5)"},
                                      {"$ns.all(a, a in $ms)", "size($ns) <= size($ms)"},
                                      {"$m.all(key, key.startsWith('a'))", "size($m) < 3"},
                                      {"$j != $i && size($j) == size($i) && has($j.a) && has($i.a)", "size($j) > 1"},
                                      {"$j.a > 1", "$j.a >= 2"},
                                      {"!has($o.a)", "size($o) == 0"},
                                      {"$ns.filter(a, a > 5)[0] == 7", "$ns[0] == 7"},
                                      {"true", "$limit >= 0 || $limit < 0"}});
}

TEST_CASE("a large constant that is read at a free key or index makes a shallow formula") {
    smt::Vocabulary vocabulary;
    std::vector<Value> items;
    Values entries;
    for (std::int64_t i = 0; i < 40'000; ++i) entries[std::to_string(i)] = items.emplace_back(i);
    const smt::Symbolic key = vocabulary.variable("key", {.kind = Kind::String}, false, "777");
    const smt::Symbolic index = vocabulary.variable("index", {.kind = Kind::Int}, false, std::int64_t{31'000});
    const smt::Assignment preferred;
    CHECK(preferred.numberOf(vocabulary.constant(Map(entries)).compound->at(key).value) == 777);
    CHECK(preferred.numberOf(vocabulary.constant(List(items)).compound->runs[0].at(index.value).value.value) == 31'000);
}

TEST_CASE("strings are covered over all of Unicode") {
    requireAll(ClaimStatus::Proved,
               {{"$s.matches('^[a-z]{1,8}$')", "size($s) < 9 && !$s.contains('/')"},
                {"$s.lowerAscii() != 'main'", "$s != 'MAIN'"},
                {"$p.isWithin('/srv/work')", "!$p.isWithin('/srv/workshop') && !$p.contains('/../')"},
                {"$s >= 'b' && $s < 'c'", "$s.startsWith('b')"},
                {"$p.isWithin($q) && $q.isWithin('/srv')", "$p.isWithin('/srv')"},
                {"$s < $t", "!($t <= $s)"}});
    requireAll(ClaimStatus::Refuted, {{R"(!$s.matches('[\\x{0}-\\x{2FFFF}]'))", "$s == ''"},
                                      {"$p.startsWith($q)", "$p.isWithin($q)"},
                                      {"$s.matches('(?i)^k$')", "$s in ['k', 'K']"},
                                      {"size($s.split(':')) == 2", "$s.split(':')[1] != 'latest'"},
                                      {"timestamp($s) > $at", "timestamp($s) > $at + duration('1h')"}});
}

TEST_CASE("what no solver can follow is refined, and is never proved by default") {
    requireAll(ClaimStatus::Proved, {{"$x * 2.0 <= 10.0", "$x <= 5.0"},
                                     {"$at.getHours('Europe/Berlin') < 9", "$at.getHours('Europe/Berlin') != 12"},
                                     {"$at.getFullYear() == 2027", "$at >= timestamp('2027-01-01T00:00:00Z')"},
                                     {"$x <= 0.1 && $y <= 0.2 && $x >= 0.0 && $y >= 0.0", "$x + $y < 0.31"},
                                     {"!($at.getDayOfWeek('Europe/Berlin') in [0, 5, 6])", "$at.getDayOfWeek() != 6"},
                                     {"$n < 10", "$n * $n < 100"}});
    requireAll(ClaimStatus::Refuted,
               {{"$x + 1.0 <= 1.0", "$x <= 0.0"}, {"$at.getHours() < 9", "$at.getHours('Asia/Tokyo') < 9"}});
    const Claim open = implication("$s.trim() == $t", "size($t) <= size($s)");
    CHECK(open.status == ClaimStatus::Inconclusive);
    CHECK(has(open.message, "params.s.trim()"));
}
