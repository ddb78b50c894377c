#include "tests/gateway_support/held.hpp"

namespace cac::testing {

Held::Held(gateway::Gateway gateway, gateway::Store& store, gateway::Presentation presentation) {
    std::future<void> committed = committed_.get_future();
    result_ =
        std::async(std::launch::async, [this, &store, gateway = std::move(gateway), shown = std::move(presentation)] {
            auto dispatched = dispatch(gateway, store, shown, [this](const gateway::ValidatedOperation& operation) {
                nonce_ = operation.certificate().nonce;
                committed_.set_value();
                return gateway::Response{outcome_.get_future().get()};
            });
            if (nonce_.empty()) committed_.set_value();
            return dispatched;
        });
    committed.get();
    if (nonce_.empty()) refusal_ = result_.get().error();
}

Held::~Held() {
    if (result_.valid()) answer(gateway::Outcome::Failed);
}

gateway::Response Held::answer(gateway::Outcome outcome) {
    outcome_.set_value(outcome);
    return result_.get().value();
}

}  // namespace cac::testing
