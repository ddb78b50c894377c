#include "core/mcp/written.hpp"

#include <catch2/catch.hpp>
#include <random>

#include "core/document/write.hpp"
#include "tests/gateway_support/shop.hpp"
#include "tests/gateway_support/wire.hpp"

using namespace cac;
using namespace cac::testing;
using service::Written;

namespace {

Node randomTree(std::mt19937& random, int depth) {
    if (depth == 0 || random() % 5 == 0) {
        std::string text;
        for (auto left = random() % (random() % 4 == 0 ? 2000 : 20); left > 0; --left)
            text += random() % 8 == 0 ? Names{"\"", "\\", "\n", "\x01", "é", "]", "}"}.at(random() % 7) : "a";
        return random() % 4 == 0 ? Node(-12) : Node(text);
    }
    Node node = random() % 2 == 0 ? listOf() : objectOf();
    for (auto left = random() % 4; left > 0; --left) {
        const bool isList = node.as<Node::List>() != nullptr;
        if (isList) node.push(randomTree(random, depth - 1));
        if (!isList) node[Names{"a", "b\"", "", "\n"}.at(left)] = randomTree(random, depth - 1);
    }
    return node;
}

bool readsAs(const Written& written, const Node& node) {
    const auto isMember = [&](const service::WrittenMember& one, const Member& member) {
        return one.key == member.key && written.at(one.key).bytes() == one.value.bytes() &&
               readsAs(one.value, member.value);
    };
    return written.compact() == compactJson(node) && written.text() == node.text() &&
           std::ranges::equal(written.items(), node.items(), readsAs) &&
           std::ranges::equal(written.members(), node.members(), isMember);
}

}  // namespace

TEST_CASE("long values are stepped over to the very places where a parser finds the next") {
    std::mt19937 random(3);
    for (int i = 0; i < 60; ++i) {
        const Node tree = randomTree(random, 8);
        REQUIRE(readsAs(Written::scan(" " + (i % 2 == 0 ? compactJson(tree) : prettyJson(tree))).value(), tree));
    }
}

TEST_CASE("no byte hides from the scan of a string, wherever it lies") {
    for (int byte = 0; byte < 256; ++byte) {
        for (std::size_t place = 0; place < 18; ++place) {
            std::string text(18, byte % 2 == 0 ? 'x' : '\xC3');
            text[place] = static_cast<char>(byte);
            REQUIRE(Written::scan('"' + text + '"').has_value() == (byte >= ' ' && byte != '"' && byte != '\\'));
        }
    }
}

TEST_CASE("a long result reaches the client byte for byte, wherever its id stands") {
    Wire wire(toolsPolicy("{look: {}}"));
    const std::string result = R"("result": {"id":1,"text":")" + std::string(300'000, 'x') + R"(\""} )";
    wire.clientSays(rpcRequest("tools/call", R"({"name":"look"})", R"("mine")"));
    const bool idIsFirst = GENERATE(true, false);
    const auto answer = [&](const std::string& id) {
        return idIsFirst ? R"({"id":)" + id + "," + result + "}" : "{" + result + R"(,"id":)" + id + " }";
    };
    wire.serverSays(answer(idOfForwarded(wire.serverHears())));
    CHECK((wire.clientHears() == answer(R"("mine")")));
}
