#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "checker/report/pictures.hpp"
#include "checker/report/report.hpp"
#include "core/document/text.hpp"

namespace cac {
namespace {

constexpr int boxWidth = 150;
constexpr int boxHeight = 26;
constexpr int columnStep = 210;
constexpr int rowStep = 36;
constexpr int top = 26;

using Key = std::pair<bool, std::string>;  // Whether it is a source, since a source may share a component's name.

struct Box {
    int column = 0;
    int y = 0;
    Names dependencies;
};

// A component stands in the first column from which it is reached; roots stand in the last.
std::map<Key, Box> layOut(const Panel& panel, int& columns, int& rows) {
    std::map<Key, Box> boxes;
    std::vector<Key> order;
    for (const auto& [source, dependencies] : panel.dependsOn)
        boxes[order.emplace_back(true, source)] = {0, 0, dependencies};
    int deepest = 0;
    for (std::size_t next = 0; next < order.size(); ++next) {
        const Box from = boxes.at(order[next]);
        for (const std::string& name : from.dependencies) {
            if (boxes.contains({false, name})) continue;
            const auto component = panel.topology.components.find(name);
            const bool isRoot = component == panel.topology.components.end();
            boxes[order.emplace_back(false, name)] = {isRoot ? -1 : from.column + 1, 0,
                                                      isRoot ? Names() : component->second};
            deepest = std::max(deepest, isRoot ? 0 : from.column + 1);
        }
    }
    columns = deepest + 2;
    // Below a column with edges that skip the next, that one starts lower, so that they do not run through its boxes.
    for (int column = 0, firstRow = 0; column < columns; ++column) {
        int row = column + 1 == columns ? 0 : firstRow;
        for (const Key& key : order) {
            Box& box = boxes.at(key);
            if (box.column != (column + 1 == columns ? -1 : column)) continue;
            box = {column, top + (row++ * rowStep), box.dependencies};
            const auto isRoot = [&](const std::string& name) { return !panel.topology.components.contains(name); };
            if (std::ranges::any_of(box.dependencies, isRoot)) firstRow = row;
        }
        rows = std::max(rows, row);
    }
    return boxes;
}

std::string shortened(const std::string& name) {
    constexpr int longest = 19;
    std::size_t end = 0;
    for (int count = 0; count < longest && end < name.size(); ++count) nextCodePoint(name, end);
    return name.substr(0, end) + (end < name.size() ? "…" : "");
}

std::string edgeOf(const Box& from, const Box& to, bool marked) {
    const int x1 = (from.column * columnStep) + boxWidth;
    const int x2 = to.column * columnStep;
    const int y1 = from.y + (boxHeight / 2);
    const int y2 = to.y + (boxHeight / 2);
    return fmt::format("<path class=\"{}\" d=\"M{} {}C{} {} {} {} {} {}\"/>", marked ? "edge hit" : "edge", x1, y1,
                       x1 + 40, y1, x2 - 40, y2, x2, y2);
}

}  // namespace

std::string pictureOf(const AttainedCut& cut) {
    int columns = 0;
    int rows = 0;
    const auto boxes = layOut(cut.panel, columns, rows);
    std::set<Key> markedBoxes;
    std::set<std::pair<Key, std::string>> markedEdges;
    for (const std::string& source : cut.coalition) {
        Key from{true, source};
        markedBoxes.insert(from);
        for (const std::string& step : pathToFault(cut, source)) {
            markedEdges.emplace(from, step);
            markedBoxes.insert(from = {false, step});
        }
    }
    const int width = ((columns - 1) * columnStep) + boxWidth + 4;
    std::string svg = fmt::format(
        R"(<svg viewBox="-2 0 {0} {1}" width="{0}" height="{1}" role="img" aria-label="{2}">)", width,
        top + (rows * rowStep), escapeMarkup("Failing " + quoteAll(cut.faults) + " fools " + quoteAll(cut.coalition)));
    svg += fmt::format(R"(<text class="axis" x="0" y="14">sources</text><text class="axis" x="{}" y="14">roots</text>)",
                       (columns - 1) * columnStep);
    if (columns > 2) svg += fmt::format(R"(<text class="axis" x="{}" y="14">components</text>)", columnStep);
    for (const bool marked : {false, true}) {
        for (const auto& [key, box] : boxes) {
            for (const std::string& name : box.dependencies) {
                if (markedEdges.contains({key, name}) == marked) svg += edgeOf(box, boxes.at({false, name}), marked);
            }
        }
    }
    for (const auto& [key, box] : boxes) {
        const bool failed = !key.first && std::ranges::count(cut.faults, key.second) > 0;
        const std::string style = markedBoxes.contains(key) ? "box hit" : "box";
        svg += fmt::format(
            R"(<g class="{}"><title>{}</title><rect x="{}" y="{}" width="{}" height="{}" rx="5"/><text x="{}" y="{}">{}</text></g>)",
            failed ? "box fault" : style, escapeMarkup(key.second), box.column * columnStep, box.y, boxWidth, boxHeight,
            (box.column * columnStep) + 8, box.y + 17, escapeMarkup(shortened(key.second)));
    }
    return svg + "</svg>";
}

}  // namespace cac
