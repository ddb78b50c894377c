#include "checker/cases/failed_test.hpp"

#include "core/document/text.hpp"
#include "core/expression/inspect.hpp"
#include "core/leaves/conversions.hpp"
#include "core/policy/values.hpp"

namespace cac {

std::string describeTest(const Expression& condition, const Term& term, const Environment& environment) {
    std::vector<std::string> values;
    const auto add = [&](Op variable, const std::string& prefix, const Values* known) {
        for (const std::string& name : namesRead(term, variable)) {
            if (known != nullptr && known->contains(name))
                values.push_back(printable(prefix + name) + " = " + describe(known->at(name)));
        }
    };
    add(Op::Fact, "", environment.facts);
    add(Op::Param, "params.", environment.params);
    add(Op::Observed, "observed.", environment.observed);
    for (const std::string& name : environment.totals != nullptr ? namesRead(term, Op::Total) : NameSet()) {
        const bool isGiven = environment.totals->contains(name);
        values.push_back("totals." + printable(name) + " = " +
                         (isGiven ? describe(environment.totals->at(name)) : "0"));
    }
    if (environment.now && mentions(term, Op::Now) && *environment.now >= Timestamp::least &&
        *environment.now <= Timestamp::most)
        values.push_back("now = " + textOfTimestamp(*environment.now));
    if (environment.principal != nullptr && !namesRead(term, Op::Principal).empty())
        values.push_back("principal = " + quote(*environment.principal));
    const std::string text = quote(textOf(condition, term));
    const auto result = decide(term, environment);
    if (!result)
        return text + " is unknown: " + describe(result.error()) +
               (values.empty() ? "" : ", and " + join(values, ", "));
    return text + (*result ? " holds" : " fails") + (values.empty() ? "" : ", as " + join(values, ", "));
}

std::vector<std::string> failedTestsOf(const Expression& condition, const Environment& environment) {
    std::vector<std::string> lines;
    const auto whole = truthOf(*condition.root, environment);
    for (const Term* conjunct : conjunctsOf(*condition.root)) {
        // Where one is false, those that are merely unknown are beside the point.
        if (const auto truth = truthOf(*conjunct, environment); truth == whole && truth != true)
            lines.push_back(describeTest(condition, *conjunct, environment));
    }
    return lines;
}

}  // namespace cac
