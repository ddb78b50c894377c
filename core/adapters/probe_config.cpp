#include "core/adapters/probe_config.hpp"

#include <algorithm>

#include "core/adapters/probe_evidence.hpp"
#include "core/expression/check.hpp"

namespace cac::service {
namespace {

class ProbeReader {
public:
    ProbeReader(Probe& probe, const std::filesystem::path& folder) : probe_(probe), folder_(folder) {
        for (const auto& action : probe.policy->actions) {
            for (const auto& param : action.second.params) known_.insert(param.first);
        }
    }

    void readWay(const Field& field) {
        const std::array ways{field["http"], field["prometheus"], field["sql"], field["command"]};
        if (std::ranges::count_if(ways, &Field::present) != 1)
            return field.error(R"(a probe needs exactly one of "http", "prometheus", "sql" and "command")");
        const auto allow = [&](std::vector<std::string_view> names) {
            names.insert(names.end(), {"facts", "observedAt", "version", "maxAgeMs"});
            field.allowOnly(names);
        };
        if (field["http"].present()) {
            allow({"http", "tokenFile", "caFile"});
            probe_.way = HttpProbe{readEndpoint(field, {}, folder_), readTemplate(field["http"], checkUrlTemplate)};
        } else if (field["prometheus"].present()) {
            allow({"prometheus", "queries", "series", "tokenFile", "caFile"});
            probe_.way = readPrometheusWay(field);
        } else if (field["sql"].present()) {
            allow({"sql", "database"});
            probe_.way = SqlProbe{readLocation(field.required("database"), folder_),
                                  readTemplate(field["sql"], nullptr), field["observedAt"].present()};
        } else {
            allow({"command"});
            probe_.way = readCommand(field["command"], folder_);
        }
    }

    void readFacts(const Field& field) {
        const NameSet inTemplates = probe_.params;
        // A command may read any parameter, and a way that did not load may have been meant to.
        const bool mayReadAll = field["command"].present() || !field.log().empty();
        for (const Field& entry : field.required("facts").entries()) {
            Node key;
            const auto fact = probe_.policy->facts.find(entry.keyField(key).nameIn(probe_.policy->facts, "fact"));
            const auto expression = readExpression(entry.notNull());
            if (fact == probe_.policy->facts.end() || !expression) continue;
            probe_.facts.emplace(fact->first, *expression);
            const NameSet read = namesRead(*expression->root, Op::Param);
            for (const std::string& param : fact->second.per) {
                if (mayReadAll || inTemplates.contains(param) || read.contains(param)) continue;
                entry.error(quote(fact->first) + " is per " + quote(param) + ", which the probe does not read",
                            "it would say the same of each");
            }
        }
        probe_.observedAt = readExpression(field["observedAt"]);
        probe_.version = readExpression(field["version"]);
    }

private:
    PrometheusProbe readPrometheusWay(const Field& field) {
        PrometheusProbe way{readEndpoint(field, field["prometheus"].text(), folder_)};
        std::string& url = way.endpoint.url;
        if (auto objection = checkUrl(url)) field["prometheus"].error(*objection);
        if (url.find_first_of("?#{") != std::string::npos)
            field["prometheus"].error("give only the server's URL here, with no query and no parameter");
        if (url.ends_with('/')) url.pop_back();
        for (const Field& query : field.required("queries").entries())
            way.queries.emplace(query.key(), readTemplate(query.notNull(), checkPromqlTemplate));
        for (const Field& series : field["series"].items()) {
            way.series.push_back(readTemplate(series.notNull(), checkPromqlTemplate));
            if (!isPromqlSelector(way.series.back()))
                series.error("this is not a plain selector", "only raw samples have a time of their own");
        }
        if (way.series.empty()) {
            field.error(R"(a Prometheus probe needs "series")",
                        "list the selectors that the queries read; their samples say how old the answer is");
        }
        return way;
    }

    QueryTemplate readTemplate(const Field& field, Objection (*check)(const QueryTemplate&)) {
        const auto parsed = parseTemplate(field.text());
        if (!parsed) {
            field.error(parsed.error());
            return {{""}, {}};
        }
        if (auto objection = check != nullptr ? check(*parsed) : std::nullopt) field.error(*objection);
        noteParams(field, {parsed->params.begin(), parsed->params.end()});
        return *parsed;
    }

    std::optional<Expression> readExpression(const Field& field) {
        if (!field.present()) return std::nullopt;
        static const ValueType json{.kind = Kind::Json};
        const auto isResult = [](std::string_view name) { return name == "result"; };
        const auto isParam = [&](std::string_view name) { return known_.contains(name); };
        const auto lookup = [&](const Term& term) -> tl::expected<const ValueType*, ExpressionError> {
            if (term.op == Op::Param || (term.op == Op::Fact && isResult(term.name))) return &json;
            return tl::unexpected(ExpressionError{term.position, "a probe reads only `result` and `params`"});
        };
        const auto parsed = parseExpression(field.text(), {isResult, isParam});
        const Typing typing = parsed ? checkTypes(*parsed->root, lookup, std::nullopt) : Typing{{parsed.error()}};
        for (const ExpressionError& error : typing.errors)
            field.log().add(field.offsetWithinText(error.position), error.message, error.help);
        if (!typing.errors.empty()) return std::nullopt;
        noteParams(field, namesRead(*parsed->root, Op::Param));
        return withEmptySums(*parsed, typing.emptySums);
    }

    void noteParams(const Field& field, const NameSet& params) {
        for (const std::string& param : params) {
            if (known_.contains(param)) {
                probe_.params.insert(param);
            } else {
                field.error("no action has the parameter " + quote(param),
                            suggestName(param, {known_.begin(), known_.end()}));
            }
        }
    }

    Probe& probe_;
    const std::filesystem::path& folder_;
    NameSet known_;
};

void checkSnapshotProbe(const Field& field, const Probe& probe) {
    for (const auto& [name, fact] : probe.policy->facts) {
        if (!fact.live && probe.facts.contains(name)) field["facts"][name].error(quote(name) + " is not a live fact");
        if (fact.changes == Changes::WithVersion && !field["version"].present())
            return field.error("missing member \"version\", which the policy's fact " + quote(name) + " needs");
    }
    if ((field["prometheus"].present() || field["observedAt"].present()) && !probe.maxAgeMs)
        field.error(R"(missing member "maxAgeMs")", "a snapshot counts as the present, so say how far it may lag");
}

void checkSourceProbe(const Field& adapter, const Probe& probe) {
    const LoadedPolicy& policy = *probe.policy;
    const Source& source = policy.sources.at(probe.source);
    if (probe.key && std::ranges::count(keysOf(source), probe.key->publicKey().bytes) == 0) {
        adapter["key"].error("the policy does not give " + quote(probe.source) + " this key",
                             "its \"publicKey\" would be " + encodeBase64(probe.key->publicKey().bytes));
    }
    const Field field = adapter["probe"];
    for (const auto& fact : probe.facts) {
        const auto attests = [&](const std::string& name) {
            return std::ranges::count(policy.evidenceClasses.at(name), fact.first) > 0;
        };
        if (std::ranges::none_of(source.classes, attests))
            field["facts"][fact.first].error("no class of " + quote(probe.source) + " attests " + quote(fact.first));
    }
    for (const Obligation& obligation : policy.obligations) {
        for (const std::string& param : probe.params) {
            if (!classServing(probe, obligation) || pinsParam(probe, obligation, param)) continue;
            field.error(
                "the probe reads " + quote(param) + ", which the scope of " + quote(obligation.id) +
                    " does not name, or not in a place of its own",
                R"(a receipt for one value would count for another: give it an entry that no other can stand in for, in each obligation that takes these receipts, or set "bindProposal")");
        }
    }
}

}  // namespace

Probe readProbe(const Field& adapter, const std::filesystem::path& folder, std::shared_ptr<const LoadedPolicy> policy,
                const std::optional<std::string>& source) {
    const Field field = adapter["probe"];
    Probe probe{.policy = std::move(policy), .source = source.value_or("")};
    ProbeReader reader(probe, folder);
    reader.readWay(field);
    reader.readFacts(field);
    if (field["maxAgeMs"].present()) probe.maxAgeMs = field["maxAgeMs"].duration(0, 1);
    if (!source) {
        adapter.allowOnly({"probe", "timeoutMs"});
        checkSnapshotProbe(field, probe);
        return probe;
    }
    adapter.allowOnly({"probe", "key", "timeoutMs"});
    probe.key = follow(adapter.required("key"), folder, readPrivateKey);
    if (probe.policy->sources.contains(*source)) checkSourceProbe(adapter, probe);
    return probe;
}

}  // namespace cac::service
