#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "checker/cases/case.hpp"
#include "model/company.hpp"

namespace cac {

using model::Commit;

// All that must be decided in a run: by core, or by the model. The world's bookkeeping is apart, and decides nothing.
// It refers to the case, and to its dispatches by their index. Facts are typed.
class Referee {
public:
    Referee() = default;
    Referee(const Referee&) = delete;
    Referee(Referee&&) = delete;
    Referee& operator=(const Referee&) = delete;
    Referee& operator=(Referee&&) = delete;
    virtual ~Referee() = default;

    [[nodiscard]] virtual std::optional<Value> typed(const Value& value, const ValueType& type) const = 0;
    [[nodiscard]] virtual bool holds(const Term& term, const Values& facts, const Values& totals) const = 0;

    virtual void openTotal(const std::string& total, const Values& key, std::int64_t amount) = 0;
    [[nodiscard]] virtual std::int64_t totalAt(const std::string& total, const Values& key, Millis now) const = 0;
    // At least those that it reads.
    [[nodiscard]] virtual Values totalsFor(std::size_t dispatch, Millis now) const = 0;

    virtual Verdict admit(std::size_t dispatch, const Snapshot& snapshot, Millis now) = 0;
    // Only after a permit.
    virtual Commit commit(std::size_t dispatch, const Snapshot& live, Millis now) = 0;
    // These three only after an accepted commit, and the first only if the action has a `safeWhen`.
    [[nodiscard]] virtual bool isSafe(std::size_t dispatch, const Values& facts) const = 0;
    [[nodiscard]] virtual Values effectsOf(std::size_t dispatch, const Values& facts) const = 0;  // The known ones.
    virtual void end(std::size_t dispatch, bool succeeded, Millis now) = 0;
};

std::unique_ptr<Referee> refereeOfCore(const Case& given);
std::unique_ptr<Referee> refereeOfModel(const Case& given);  // Its calls throw model::TooLarge.

// Steps through the case's run, which must be well formed. Throws BadInput if it has too many keys to judge.
RunOutcome play(const Case& given, Referee& referee);

}  // namespace cac
