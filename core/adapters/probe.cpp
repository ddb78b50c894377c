#include "core/adapters/probe.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/policy/values.hpp"

namespace cac::service {
namespace {

struct Reading {
    Value result;
    std::optional<Millis> dataTime;  // Where the data may be older than the call.
};

Node parsedAnswer(gateway::Response response) {
    if (response.outcome != gateway::Outcome::Succeeded || !response.detail.empty()) throw BadInput(response.detail);
    if (response.output.find_first_not_of(" \t\r\n") == std::string::npos) throw BadInput("the answer is empty");
    auto answer = parseDocument("answer", std::move(response.output), Syntax::StrictJson);
    if (!answer) throw BadInput("the answer is not JSON: " + answer.error().front().message);
    return std::move(answer->root);
}

HttpReply fetchFresh(Endpoint endpoint, std::string url, Millis timeoutMs) {
    endpoint.url = std::move(url);
    HttpReply reply =
        callUrl(endpoint, std::nullopt, {"Accept: application/json", "Cache-Control: no-cache"}, timeoutMs);
    // Such as 202 or 206, whose answer is not the whole.
    if (reply.status > 200 && reply.status < 300) throw BadInput(fmt::format("the answer had status {}", reply.status));
    return reply;
}

// Times of other hosts are rounded, and their clocks differ.
Millis leewayOf(const Probe& probe) { return probe.policy->clockSkewMs + 2000; }

// A wrong clock or time zone would hide how old the data is.
Millis requirePast(Millis time, Millis leeway) {
    if (const Millis ahead = time - gateway::systemTime(); ahead > leeway)
        throw BadInput(fmt::format("the data is dated {} ms ahead", ahead));
    return time;
}

// When it was made, if that was before the call.
std::optional<Millis> cachedAt(const HttpReply& reply, Millis calledAt, Millis leeway) {
    const auto dated = reply.date && *reply.date < calledAt - leeway ? reply.date : std::nullopt;
    if (reply.age.empty()) return dated;
    std::uint32_t seconds = 0;
    const char* end = reply.age.data() + reply.age.size();
    if (const auto read = std::from_chars(reply.age.data(), end, seconds); read.ec != std::errc() || read.ptr != end)
        throw BadInput("the answer's Age is " + quote(reply.age));
    return std::min(dated.value_or(calledAt), calledAt - ((Millis{seconds} + 1) * 1000));  // A cache rounds down.
}

Reading readHttp(const HttpProbe& probe, const Values& params, Millis timeoutMs, Millis leeway) {
    const Millis calledAt = gateway::systemTime();
    HttpReply reply = fetchFresh(probe.endpoint, fillUrl(probe.url, params), timeoutMs);
    const auto madeAt = cachedAt(reply, calledAt, leeway);
    return {valueOf(parsedAnswer(std::move(reply.response))), madeAt};
}

Millis millisOf(double seconds) { return static_cast<Millis>(std::clamp(seconds, 0.0, 1e12) * 1000); }

struct Sample {
    double number = 0;
    Millis evaluatedAt = 0;
};

Sample askPrometheus(const Endpoint& server, const std::string& query, Millis timeoutMs, Millis leeway) {
    const Millis calledAt = gateway::systemTime();
    const auto refuse = [&](const std::string& why) { return BadInput("the query " + quote(query) + " " + why); };
    HttpReply reply = fetchFresh(server, server.url + "/api/v1/query?query=" + percentEncoded(query), timeoutMs);
    if (reply.status == 400 || reply.status == 422) {
        const auto body = parseDocument("answer", reply.response.output, Syntax::StrictJson);
        if (body) throw refuse("failed: " + printable(body->root.at("error").text()));
    }
    const Node answer = parsedAnswer(std::move(reply.response));
    if (answer.at("status").text() != "success") throw refuse("failed: " + printable(answer.at("error").text()));
    if (const Node& warnings = answer.at("warnings"); !warnings.isNull() && warnings != listOf())
        throw refuse("has a partial answer: " + printable(compactJson(warnings)));
    if (answer.at("isPartial") == Node(true)) throw refuse("has a partial answer");
    const std::string& type = answer.at("data").at("resultType").text();
    const Node& result = answer.at("data").at("result");
    if (type == "vector" && result.items().size() != 1)
        throw refuse(result.items().empty() ? "matches no series" : "gives several series; aggregate them");
    const Node& sample = type == "vector" ? result.items().front().at("value") : result;
    if ((type != "vector" && type != "scalar") || sample.items().size() != 2) throw refuse("gives no single number");
    const std::string& text = sample.items().back().text();
    double number = 0;
    const auto read = std::from_chars(text.data(), text.data() + text.size(), number);
    if (read.ec != std::errc() || read.ptr != text.data() + text.size() || !std::isfinite(number))
        throw refuse("gives " + quote(text));
    const Value time = valueOf(sample.items().front());
    const auto seconds = typedValue(time, {.kind = Kind::Double});
    if (!seconds) throw refuse("gives no time");
    return {number, std::min(requirePast(millisOf(std::get<double>(*seconds)), leeway),
                             cachedAt(reply, calledAt, leeway).value_or(calledAt))};
}

// The samples are dated first, so that a scrape in between can only make the data newer than is said.
Reading readPrometheus(const PrometheusProbe& probe, const Values& params, Millis timeoutMs, Millis leeway) {
    const Millis calledAt = gateway::systemTime();
    Millis oldest = calledAt;
    const auto askFor = [&](const std::string& query) {
        const Sample sample =
            askPrometheus(probe.endpoint, query, calledAt + timeoutMs - gateway::systemTime(), leeway);
        oldest = std::min(oldest, sample.evaluatedAt);
        return sample.number;
    };
    for (const QueryTemplate& series : probe.series) {
        const Millis sampledAt = millisOf(askFor("min(timestamp(" + fillPromql(series, params) + "))"));
        oldest = std::min(oldest, requirePast(sampledAt, leeway));
    }
    Values numbers;
    for (const auto& [name, query] : probe.queries) numbers[name] = askFor(fillPromql(query, params));
    return {Map(std::move(numbers)), oldest};
}

Reading readWay(const Probe& probe, const Values& params, Millis timeoutMs) {
    if (const auto* http = std::get_if<HttpProbe>(&probe.way))
        return readHttp(*http, params, timeoutMs, leewayOf(probe));
    if (const auto* metrics = std::get_if<PrometheusProbe>(&probe.way))
        return readPrometheus(*metrics, params, timeoutMs, leewayOf(probe));
    if (const auto* sql = std::get_if<SqlProbe>(&probe.way)) return {Map(readRow(*sql, params, timeoutMs))};
    const std::string input = compactJson(objectOf({{"params", nodeOf(params)}})) + "\n";
    return {valueOf(parsedAnswer(runCommand(std::get<Command>(probe.way), input, timeoutMs)))};
}

Value computed(const std::string& name, const Expression& expression, const Environment& environment) {
    const auto value = evaluate(*expression.root, environment);
    if (!value) throw BadInput("the answer does not give " + quote(name) + ": " + describe(value.error()));
    return valueOf(nodeOf(*value));
}

Value requireType(const std::string& name, const Value& value, const ValueType& type) {
    auto typed = typedValue(value, type);
    if (!typed) throw BadInput("in the answer " + describe(typed.error(), name));
    return std::move(*typed);
}

Values onlyThese(Values params, const NameSet& names) {
    std::erase_if(params, [&](const auto& param) { return !names.contains(param.first); });
    return params;
}

Observation observeOrThrow(const Probe& probe, const BoundProposal& bound, const NameSet& shown, Millis timeoutMs) {
    const Millis calledAt = gateway::systemTime();
    const Reading reading = readWay(probe, onlyThese(bound.proposal.params, shown), timeoutMs);
    const Values variables{{"result", reading.result}};
    const Values params = onlyThese(bound.params, shown);
    const Environment environment{.facts = &variables, .params = &params};

    Observation seen{.observedAt = std::min(calledAt, reading.dataTime.value_or(calledAt)),
                     .isLive = !reading.dataTime && !probe.observedAt};
    for (const auto& [name, expression] : probe.facts) {
        seen.facts[name] = computed(name, expression, environment);
        requireType(name, seen.facts[name], probe.policy->facts.at(name).type);
    }
    if (probe.observedAt) {
        const Value time = requireType("observedAt", computed("observedAt", *probe.observedAt, environment),
                                       {.kind = Kind::Timestamp});
        seen.observedAt = std::min(seen.observedAt, requirePast(std::get<Timestamp>(time).ms, leewayOf(probe)));
    }
    if (probe.version) {
        const Value version = computed("version", *probe.version, environment);
        const auto* number = std::get_if<std::int64_t>(&version);
        seen.version = number != nullptr
                           ? std::to_string(*number)
                           : std::get<std::string>(requireType("version", version, {.kind = Kind::String}));
    }
    if (const Millis age = gateway::systemTime() - seen.observedAt; probe.maxAgeMs && age > *probe.maxAgeMs)
        throw BadInput(fmt::format("the data is stale: {} ms old, and \"maxAgeMs\" is {}", age, *probe.maxAgeMs));
    return seen;
}

}  // namespace

tl::expected<Observation, std::string> observe(const Probe& probe, const BoundProposal& bound, const NameSet& shown,
                                               Millis timeoutMs) {
    try {
        return observeOrThrow(probe, bound, shown, timeoutMs);
    } catch (const BadInput& error) {
        return tl::unexpected(error.diagnostics().front().message);
    }
}

}  // namespace cac::service
