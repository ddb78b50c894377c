#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <iostream>

#include "core/cli/desk.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/gateway/escalation.hpp"
#include "core/policy/formats.hpp"

namespace cac::cli {
namespace {

struct Answer {
    bool yes = false;
    std::string reason;
};

std::string sourceOf(const Policy& policy, const PrivateKey& key) {
    for (const auto& [name, source] : policy.sources) {
        if (std::ranges::count(keysOf(source), key.publicKey().bytes) > 0) return name;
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
void show(const LoadedPolicy& policy, const gateway::Escalation& escalation) {
    std::string text = "proposal " + escalation.bound.digest + "\n";
    for (const std::string& line : split(prettyJson(digestedForm(escalation.bound)), '\n')) {
        if (!line.empty()) text += "  " + visible(line) + "\n";
    }
    for (const Member& reported : escalation.observed.members()) {
        text += "  reported: " + visible(reported.key + " = " + compactJson(reported.value)) + "\n";
    }
    for (const Obligation* obligation : escalation.awaited) {
        text += fmt::format("  awaits {}: {}\n", quote(obligation->id), printable(obligation->predicate.text));
    }
    for (const auto& [source, yes] : standingAnswers(policy, escalation, gateway::systemTime())) {
        text += fmt::format("  {} said {}\n", quote(source), yes ? "yes" : "no");
    }
    print(escalation.dispatched ? text + "  it has been dispatched\n" : text);
}

Objection checkReason(const std::string& reason) {
    if (reason.size() > 2000 || firstInvalidUtf8(reason)) return "a reason must be UTF-8 text of at most 2000 bytes";
    return std::nullopt;
}

// Nothing for any answer but a whole "yes" or "no".
std::optional<Answer> askPerson(const std::string& source) {
    print("Sign as " + quote(source) + "? Type yes, no, no: REASON, or nothing to skip: ");
    std::string typed;
    std::getline(std::cin, typed);
    if (typed.ends_with('\r')) typed.pop_back();
    if (typed == "yes" || typed == "no") return Answer{typed == "yes"};
    if (typed.starts_with("no:")) {
        Answer no{false, typed.substr(std::min(typed.find_first_not_of(' ', 3), typed.size()))};
        if (auto objection = checkReason(no.reason)) throw BadInput(*objection);
        return no;
    }
    print("skipped\n");
    return std::nullopt;
}

std::vector<gateway::Escalation> escalationsAt(const Desk& desk, const std::optional<std::string>& digits,
                                               bool current = false) {
    std::vector<gateway::Escalation> found;
    if (digits && !gateway::isDigestPrefix(*digits)) return found;
    for (const Node& entry : desk.list(digits, current)) {
        if (entry.at("proposalDigest").text().starts_with(digits.value_or(""))) {
            found.push_back(gateway::readEscalation(*desk.policy, entry));
        }
    }
    return found;
}

std::vector<gateway::Escalation> chosenEscalations(const Desk& desk, const std::optional<std::string>& digest) {
    if (digest && digest->size() < gateway::shortestDigestPrefix)
        throw BadInput("give at least 16 digits of the proposal's digest");
    std::vector<gateway::Escalation> chosen = escalationsAt(desk, digest);
    if (digest && chosen.size() != 1) {
        throw BadInput((chosen.empty() ? "no pending proposal has the digest " : "several digests begin with ") +
                       quote(*digest));
    }
    return chosen;
}

struct Signer {
    PrivateKey key;
    std::string source;
    std::optional<Values> claim;
};

// Why the answer takes no effect, if so.
Objection give(const Desk& desk, const Signer& signer, const gateway::Escalation& shown, const Answer& answer) {
    const LoadedPolicy& policy = *desk.policy;
    // A person takes time, and a dispatch may commit at any moment until a no is stored.
    const auto current = [&] {
        auto found = escalationsAt(desk, shown.bound.digest, answer.yes);  // A no waits for no snapshot.
        return found.empty() ? std::nullopt : std::optional(std::move(found.front()));
    };
    gateway::Escalation before = current().value_or(shown);
    if (answer.yes) before.stateVersion = shown.stateVersion;  // A yes is for the state that it was asked in.
    if (before.dispatched) return "the proposal has been dispatched already";
    const Millis now = gateway::systemTime();
    const auto receipts = answerEscalation(policy, before, signer.source, answer.yes, signer.claim, now);
    if (auto objection = answer.yes ? checkYesCanCount(policy, before, receipts, now) : std::nullopt) {
        return "a yes would change nothing: " + *objection;
    }
    for (const Receipt& receipt : receipts) desk.hand(signReceipt(receipt, signer.key, answer.reason));
    if (const auto after = answer.yes ? std::nullopt : current()) {
        if (after->dispatched) return "the proposal was dispatched before the no arrived";
        if (isApproved(policy, *after, gateway::systemTime())) {
            return "the no is stored, but the other answers outweigh it, so the proposal can still run";
        }
    }
    print(fmt::format("signed {} as {}\n", answer.yes ? "yes" : "no", quote(signer.source)));
    return std::nullopt;
}

}  // namespace

int approve(const Options& options) {
    if (options.page) return serveApprovalPage(options);
    if (auto objection = checkReason(options.reason)) throw BadInput(*objection);
    const Desk desk = deskOf(options);
    const auto escalations = chosenEscalations(desk, options.digest);
    if (escalations.empty()) print("nothing is pending\n");
    if (options.key.empty()) {
        for (const gateway::Escalation& escalation : escalations) show(*desk.policy, escalation);
        return exitSuccess;
    }
    Signer signer{orThrow(readPrivateKey(options.key))};
    signer.source = sourceOf(*desk.policy, signer.key);
    if (options.claim) {
        const Document claim = orThrow(parseDocument("--claim", *options.claim, Syntax::Json));
        signer.claim = orThrow(loadWith(claim, "claim", readValues));
    }

    int code = exitSuccess;
    for (const gateway::Escalation& escalation : escalations) {
        show(*desk.policy, escalation);
        if (!options.digest && !mayAnswer(*desk.policy, escalation, signer.source, gateway::systemTime())) {
            print("skipped: it awaits nothing that " + quote(signer.source) + " may sign\n");
            continue;
        }
        const auto answer = options.yes || options.no ? Answer{options.yes, options.reason} : askPerson(signer.source);
        if (auto objection = answer ? give(desk, signer, escalation, *answer) : std::nullopt) {
            fmt::print(stderr, "refused: {}\n", *objection);
            code = exitRefused;
        }
    }
    return code;
}

}  // namespace cac::cli
