#pragma once

#include <functional>

#include "core/adapters/deployment.hpp"
#include "core/mcp/written.hpp"

namespace cac::service {

// Keeps one call open while it waits for a person. It only says when to admit again, and so can permit nothing.
class Hold {
public:
    Hold(const Deployment& deployment, const Written& params, std::function<void(const std::string& line)> write,
         std::function<bool()> isWanted);

    // True once the proposal has an answer that the call has not yet been admitted on.
    bool awaitAnswer(const std::string& digest);

private:
    void reportProgress(const std::string& digest);

    const Deployment& deployment_;
    Written progressToken_;
    std::function<void(const std::string&)> write_;
    std::function<bool()> isWanted_;
    Deadline end_;
    Deadline nextProgress_ = deadlineIn(0);
    std::int64_t reports_ = 0;
    NameSet answersSeen_;
};

}  // namespace cac::service
