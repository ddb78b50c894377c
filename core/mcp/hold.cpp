#include "core/mcp/hold.hpp"

#include <fmt/core.h>

#include <thread>

#include "core/gateway/escalation.hpp"
#include "core/mcp/id_finder.hpp"

namespace cac::service {

Hold::Hold(const Deployment& deployment, const Written& params, std::function<void(const std::string&)> write,
           std::function<bool()> isWanted)
    : deployment_(deployment),
      progressToken_(params.at("_meta").at("progressToken")),
      write_(std::move(write)),
      isWanted_(std::move(isWanted)),
      end_(deadlineIn(deployment.config.mcp.holdMs)) {}

bool Hold::awaitAnswer(const std::string& digest) {
    const LoadedPolicy& policy = *deployment_.config.policy;
    for (; deadlineIn(0) < end_ && isWanted_(); std::this_thread::sleep_for(std::chrono::milliseconds(200))) {
        const Millis now = gateway::systemTime();
        const auto entries = gateway::escalationsByDigest(*deployment_.loop.store, policy, digest, now);
        if (entries.empty()) return false;
        const gateway::Escalation escalation = gateway::readEscalation(policy, entries.front());
        bool isNews = false;
        for (const Receipt& answer : escalation.answers) {
            if (answer.observedAt <= now) isNews = answersSeen_.insert(answer.id).second || isNews;
        }
        if (isNews) return isWanted_();
        reportProgress(digest);
    }
    return false;
}

// Progress must rise, so these stay far below what the server may go on to report under the same token.
void Hold::reportProgress(const std::string& digest) {
    if (!isUsableId(progressToken_) || deadlineIn(0) < nextProgress_) return;
    nextProgress_ = deadlineIn(2000);
    write_(fmt::format(R"({{"jsonrpc":"2.0","method":"notifications/progress","params":{{"progressToken":{},)"
                       R"("progress":{}e-9,"message":"Waiting for a person to approve proposal {}"}}}})",
                       progressToken_.bytes(), ++reports_, digest));
}

}  // namespace cac::service
