#include "checker/policy/shared/rates.hpp"

#include <boost/multiprecision/cpp_dec_float.hpp>
#include <cmath>

#include "checker/encode/values/numbers.hpp"
#include "core/document/text.hpp"
#include "core/leaves/conversions.hpp"

namespace cac::checks {

using namespace smt;

Formula exceedsByAtMost(Vocabulary& vocabulary, const Symbolic& higher, const Symbolic& lower, double perSecond,
                        Millis time) {
    // A rate is the decimal that was written: at 0.1 for 30 s an int moves by 3, where doubles would round up to 4.
    using Decimal =
        boost::multiprecision::number<boost::multiprecision::cpp_dec_float<50>, boost::multiprecision::et_off>;
    const Decimal distance = Decimal(textOfDouble(perSecond)) * Decimal(time) * Decimal("0.001");
    if (higher.kind == Kind::Int)
        return distance > Decimal(INT64_MAX / 2)
                   ? truth(true)
                   : higher.value <= lower.value + number(ceil(distance).convert_to<std::int64_t>());
    if (distance == 0) return higher.value <= lower.value;
    const auto step = std::strtod(distance.str().c_str(), nullptr);
    if (!std::isfinite(step)) return truth(true);
    const Symbolic limit = arithmetic(vocabulary, {.op = Op::Add}, {lower, constantOf(step)});
    return !limit.known || higher.value <= limit.value;
}

std::string describeRate(const std::string& fact, bool rising, double perSecond) {
    const std::string moves = rising ? "rises" : "falls";
    return quote(fact) +
           (perSecond == 0 ? " never " + moves : " " + moves + " by at most " + textOfDouble(perSecond) + " a second");
}

}  // namespace cac::checks
