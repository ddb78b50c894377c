#pragma once

#include <mutex>
#include <string>

#include "core/adapters/deployment.hpp"
#include "core/mcp/tool_list.hpp"

namespace cac::service {

// Which of the server's tools the agent sees: those that it could call, and that are still as they were reviewed.
// Safe to use from many threads.
class Offer {
public:
    explicit Offer(const Deployment& deployment);

    // The list of tools, without those and without the arguments that the policy does not name.
    std::string narrow(const Written& tools);

    // Before a call, with its params. It asks the server, since a change need not be announced.
    Objection checkUnchanged(const Written& params, const AskServer& ask);
    void forget();

    // Throws StoreError.
    [[nodiscard]] bool isAgentRevoked() const;

private:
    Objection checkReviewed(const Action& action, const Written& tool);
    void reportOnce(const std::string& line);

    const Deployment& deployment_;
    std::mutex mutex_;
    ByName<Deadline> unchangedUntil_;
    ByName<std::string> reviewed_;  // The last text of each tool that had the policy's digest.
    NameSet reported_;
};

}  // namespace cac::service
