#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <iostream>

#include "core/adapters/config.hpp"
#include "core/cli/commands.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/gateway/escalation.hpp"
#include "core/policy/formats.hpp"
#include "core/store/log.hpp"

namespace cac::cli {
namespace {

constexpr std::size_t shortestDigestPrefix = 16;  // An agent can search for a proposal that shares a shorter one.

// Where escalations wait and answers go: a store, or a server in front of one.
struct Desk {
    std::shared_ptr<const LoadedPolicy> policy;
    std::function<Node::List()> pending;
    std::function<void(const SignedEnvelope&)> hand;
};

Desk deskAtStore(const std::shared_ptr<const LoadedPolicy>& policy, const std::string& location, std::int64_t room) {
    const auto store = std::make_shared<gateway::Store>(location);
    return {policy, [=] { return pendingEscalations(*store, *policy, gateway::systemTime()); },
            [=](const SignedEnvelope& receipt) {
                const auto delivery = deliver(*store, *policy, receipt, gateway::systemTime(), room);
                if (delivery.status != gateway::Delivery::Status::Stored) throw gateway::StoreError(delivery.detail);
            }};
}

Desk deskAtServer(std::shared_ptr<const LoadedPolicy> policy, const Options& options) {
    std::string base = options.server.value();
    if (auto objection = service::checkUrl(base)) throw BadInput(*objection);
    if (base.ends_with('/')) base.pop_back();
    const auto call = [base, token = orThrow(service::readTokenFile(options.tokenFile)), caFile = options.caFile](
                          const std::string& route, const std::optional<std::string>& body) {
        auto reply = service::callUrl({base + route, token, caFile, limits::documentBytes}, body, {}, 30'000).response;
        if (!reply.detail.empty())
            throw gateway::StoreError(reply.detail + " " + printable(reply.output.substr(0, 300)));
        return gateway::parseStored(std::move(reply.output));
    };
    return {std::move(policy),
            [=] { return Node::List(call("/v1/escalations", std::nullopt).at("escalations").items()); },
            [=](const SignedEnvelope& receipt) { call("/v1/receipts", compactJson(nodeOf(receipt))); }};
}

Desk deskOf(const Options& options) {
    if (!options.config.empty()) {
        const auto config = orThrow(service::loadConfig(options.config, service::Purpose::Approve));
        return deskAtStore(config.policy, config.store, config.receiptsPerSource);
    }
    if (options.policy.empty() || options.store.has_value() == options.server.has_value()) {
        throw BadInput("give --config, or --policy with either --store or --server");
    }
    auto policy = std::make_shared<const LoadedPolicy>(orThrow(loadPolicyFile(options.policy)));
    return options.server ? deskAtServer(policy, options)
                          : deskAtStore(policy, *options.store, gateway::defaultReceiptsPerSource);
}

std::string sourceOf(const Policy& policy, const PrivateKey& key) {
    for (const auto& [name, source] : policy.sources) {
        if (source.publicKey == key.publicKey().bytes) return name;
    }
    throw BadInput("the policy has no source with this key");
}

// Unicode's default-ignorable code points, which most terminals draw as nothing.
bool isInvisible(char32_t point) {
    constexpr auto ranges = std::to_array<std::pair<char32_t, char32_t>>({{0xAD, 0xAD},
                                                                          {0x34F, 0x34F},
                                                                          {0x61C, 0x61C},
                                                                          {0x115F, 0x1160},
                                                                          {0x17B4, 0x17B5},
                                                                          {0x180B, 0x180F},
                                                                          {0x200B, 0x200F},
                                                                          {0x2060, 0x206F},
                                                                          {0x3164, 0x3164},
                                                                          {0xFE00, 0xFE0F},
                                                                          {0xFEFF, 0xFEFF},
                                                                          {0xFFA0, 0xFFA0},
                                                                          {0xFFF0, 0xFFF8},
                                                                          {0x1BCA0, 0x1BCA3},
                                                                          {0x1D173, 0x1D17A},
                                                                          {0xE0000, 0xE0FFF}});
    return std::ranges::any_of(ranges,
                               [&](const auto& range) { return point >= range.first && point <= range.second; });
}

std::string visible(const std::string& line) {
    const std::string text = printable(line);
    std::string shown;
    for (std::size_t position = 0; position < text.size();) {
        const char32_t point = nextCodePoint(text, position).value();
        if (isInvisible(point)) {
            shown += fmt::format("\\u{{{:X}}}", static_cast<unsigned>(point));
        } else {
            appendUtf8(shown, point);
        }
    }
    return shown;
}

// All of it, however long, with nothing hidden, and nothing that could redraw the terminal.
void show(const gateway::Escalation& escalation) {
    std::string text = "proposal " + escalation.bound.digest + "\n";
    for (const std::string& line : split(prettyJson(digestedForm(escalation.bound)), '\n')) {
        if (!line.empty()) text += "  " + visible(line) + "\n";
    }
    for (const Obligation* obligation : escalation.awaited) {
        text += fmt::format("  awaits {}: {}\n", quote(obligation->id), printable(obligation->predicate.text));
    }
    print(text);
}

// Nothing for any answer but a whole "yes" or "no".
std::optional<bool> askPerson(const std::string& source) {
    print("Sign as " + quote(source) + "? Type yes, no, or nothing to skip: ");
    std::string answer;
    std::getline(std::cin, answer);
    if (answer.ends_with('\r')) answer.pop_back();
    if (answer == "yes" || answer == "no") return answer == "yes";
    print("skipped\n");
    return std::nullopt;
}

std::vector<gateway::Escalation> chosenEscalations(const Desk& desk, const std::optional<std::string>& digest) {
    if (digest && digest->size() < shortestDigestPrefix)
        throw BadInput("give at least 16 digits of the proposal's digest");
    std::vector<gateway::Escalation> chosen;
    for (const Node& entry : desk.pending()) {
        if (entry.at("proposalDigest").text().starts_with(digest.value_or(""))) {
            chosen.push_back(gateway::readEscalation(*desk.policy, entry));
        }
    }
    if (digest && chosen.size() != 1) {
        throw BadInput((chosen.empty() ? "no pending proposal has the digest " : "several digests begin with ") +
                       quote(*digest));
    }
    return chosen;
}

}  // namespace

int approve(const Options& options) {
    const Desk desk = deskOf(options);
    const auto escalations = chosenEscalations(desk, options.digest);
    if (escalations.empty()) print("nothing is pending\n");
    if (options.key.empty()) {
        std::ranges::for_each(escalations, show);
        return exitSuccess;
    }
    const PrivateKey key = orThrow(readPrivateKey(options.key));
    const std::string source = sourceOf(*desk.policy, key);
    std::optional<Values> claim;
    if (options.claim)
        claim = orThrow(loadWith(orThrow(parseDocument("--claim", *options.claim, Syntax::Json)), "claim", readValues));

    for (const gateway::Escalation& escalation : escalations) {
        show(escalation);
        if (!options.digest && !mayAnswer(*desk.policy, escalation, source)) {
            print("skipped: it awaits nothing that " + quote(source) + " may sign\n");
            continue;
        }
        const std::optional<bool> yes = options.yes || options.no ? options.yes : askPerson(source);
        if (!yes) continue;
        for (const Receipt& receipt :
             answerEscalation(*desk.policy, escalation, source, *yes, claim, gateway::systemTime())) {
            desk.hand(signReceipt(receipt, key));
        }
        print(fmt::format("signed {} as {}\n", *yes ? "yes" : "no", quote(source)));
    }
    return exitSuccess;
}

}  // namespace cac::cli
