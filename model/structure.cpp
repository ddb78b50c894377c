#include "model/structure.hpp"

#include <algorithm>

#include "model/scope.hpp"
#include "model/structure_kernel.hpp"

namespace cac::model {
namespace {

// Voters and roots by their places in the order of names.
class NumberedPanel {
public:
    NumberedPanel(const CoalitionRule& rule, const ByName<std::optional<NameSet>>& exposures)
        : voters_(exposures.begin(), exposures.end()) {
        NameSet basis;
        for (const auto& voter : voters_) {
            panel.voters.push_back(panel.voters.size());
            basis.merge(voter.second.value_or(NameSet()));
        }
        roots_.assign(basis.begin(), basis.end());
        while (panel.roots.size() < roots_.size()) panel.roots.push_back(panel.roots.size());
        panel.isKnown = [this](std::size_t voter) { return voters_[voter].second.has_value(); };
        panel.exposureOf = [this](std::size_t voter) {
            return
                [this, &own = voters_[voter].second](std::size_t root) { return own && own->contains(roots_[root]); };
        };
        panel.includeACoalition = [this, &rule](const Subset<ConcreteLogic>& speaks) {
            return meets(rule, names(speaks));
        };
    }
    NumberedPanel(const NumberedPanel&) = delete;
    NumberedPanel(NumberedPanel&&) = delete;
    NumberedPanel& operator=(const NumberedPanel&) = delete;
    NumberedPanel& operator=(NumberedPanel&&) = delete;
    ~NumberedPanel() = default;

    [[nodiscard]] NameSet names(const Subset<ConcreteLogic>& among = {}) const {
        NameSet chosen;
        for (const std::size_t voter : panel.voters) {
            if (!among || among(voter)) chosen.insert(voters_[voter].first);
        }
        return chosen;
    }

    [[nodiscard]] std::vector<Faults<ConcreteLogic>> faultsOf(std::size_t size, std::size_t& effort) const {
        std::vector<Faults<ConcreteLogic>> sets;
        std::string failed = std::string(roots_.size() - size, '-') + std::string(size, 'x');
        for (bool more = true; more; more = std::ranges::next_permutation(failed).found) {
            if (effort-- == 0) throw TooLarge();
            sets.push_back(
                {[failed](std::size_t root) { return failed[root] == 'x'; }, static_cast<std::int64_t>(size)});
        }
        return sets;
    }

    Voters<ConcreteLogic> panel;

private:
    std::vector<std::pair<std::string, std::optional<NameSet>>> voters_;
    Names roots_;
};

}  // namespace

std::optional<NameSet> rootsBehind(const Topology& topology, const Names& names) {
    NameSet seen;
    NameSet roots;
    for (Names pending = names; !pending.empty();) {
        const std::string name = pending.back();
        pending.pop_back();
        if (!seen.insert(name).second) continue;
        if (among(name, topology.roots)) {
            roots.insert(name);
        } else if (topology.components.contains(name)) {
            for (const std::string& dependency : topology.components.at(name)) pending.push_back(dependency);
        } else {
            return std::nullopt;
        }
    }
    return roots;
}

bool meets(const CoalitionRule& rule, const NameSet& sources) {
    const auto speaks = [&](const std::string& source) { return sources.contains(source); };
    return meetsRule<ConcreteLogic>(rule, speaks, std::ssize(sources));
}

std::optional<std::size_t> cut(const CoalitionRule& rule, const ByName<NameSet>& exposures, std::size_t& effort) {
    const NumberedPanel numbered(rule, {exposures.begin(), exposures.end()});
    for (std::size_t size = 0; meets(rule, numbered.names()) && size <= numbered.panel.roots.size(); ++size) {
        for (const auto& faults : numbered.faultsOf(size, effort)) {
            if (decide(numbered.panel, faults.fails)) return size;
        }
    }
    return std::nullopt;
}

bool meetsEfd(const EfdRequirement& efd, const ByName<std::optional<NameSet>>& exposures, std::size_t& effort) {
    const NumberedPanel numbered(efd.rule, exposures);
    std::vector<Faults<ConcreteLogic>> tried;
    for (std::size_t size = 0; size < efd.minCut && size <= numbered.panel.roots.size(); ++size)
        tried = ConcreteLogic::join(tried, numbered.faultsOf(size, effort));
    return reachCut(numbered.panel, tried, static_cast<std::int64_t>(efd.minCut));
}

}  // namespace cac::model
