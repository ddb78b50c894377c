// `cac mcp` under its drafted policy, before the official filesystem server. The client only reads lines into one
// buffer: whatever else it did would add the same time to both sides, and flatter the proxy.
#include <fmt/core.h>
#include <unistd.h>

#include "core/document/digest.hpp"
#include "core/document/write.hpp"
#include "tests/benchmarks/gateway_measure.hpp"
#include "tests/gateway_support/shop.hpp"
#include "tests/gateway_support/wire.hpp"

namespace cac::gateway_bench {
namespace {

using namespace testing;

class Reader {
public:
    explicit Reader(const Names& command)
        : peer_(service::Child::start({command}, input_.reading.number(), output_.writing.number()).value()) {
        output_.writing = service::Descriptor();
        ask("initialize",
            R"({"protocolVersion":"2025-11-25","capabilities":{},"clientInfo":{"name":"b","version":"1"}})");
        say(R"({"jsonrpc":"2.0","method":"notifications/initialized"})");
    }

    Node tools() { return jsonOf(std::string(ask("tools/list", "{}"))).at("result"); }

    double time(const std::string& file) {
        const std::string params = R"({"name":"read_text_file","arguments":{"path":)" + compactJson(file) + "}}";
        const Stopwatch watch;
        const std::string_view answer = ask("tools/call", params);
        const double taken = watch.microseconds();
        if (answer.find("a line of") == std::string_view::npos)
            throw std::runtime_error("the file was not read: " + std::string(answer));
        return taken;
    }

    // The first of a burst wakes a server that has gone cold, and the last meets what the others left to be done.
    double meanOfBurst(const std::string& file) {
        constexpr int calls = 10;
        double sum = 0;
        for (int i = 0; i < calls; ++i) sum += time(file);
        return sum / calls;
    }

private:
    void say(const std::string& line) const {
        service::writeAll(input_.writing.number(), line + "\n", service::Deadline::max());
    }

    std::string_view ask(const std::string& method, const std::string& params) {
        say(rpcRequest(method, params, std::to_string(++lastId_)));
        std::size_t size = 0;
        do {
            const ssize_t count = read(output_.reading.number(), &buffer_[size], buffer_.size() - size);
            if (count <= 0) throw std::runtime_error("there was no answer");
            size += static_cast<std::size_t>(count);
        } while (buffer_[size - 1] != '\n');
        return {buffer_.data(), size};
    }

    service::Pipe input_ = service::openPipe();
    service::Pipe output_ = service::openPipe();
    service::Child peer_;
    std::string buffer_ = std::string(std::size_t{5} << 20U, '\0');
    int lastId_ = 0;
};

class Workplace {
public:
    Workplace() {
        Names draft{"mcp", "--draft", "--"};
        draft.insert(draft.end(), server.begin(), server.end());
        Node policy = testing::cac(draft).json();
        policy["sources"]["approver"]["publicKey"] = encodeBase64(keyOf("approver").publicKey().bytes);
        folder.write("policy.json", prettyJson(policy));
        folder.write("grants.yaml", "[{principal: agent, actions: [read_text_file], scope: [tools]}]");
    }

    [[nodiscard]] Names proxied(const std::string& options, const Names& behind) const {
        const std::string name = randomHex(4);
        const std::string config = fmt::format(
            "{{cac: 1, policy: policy.json, unchecked: true, grants: grants.yaml, principal: agent, store: {}.db,"
            " mcp: {{{}}}}}",
            name, options);
        Names command{programPath("cac"), "mcp", "--config", folder.write(name + ".yaml", config), "--"};
        command.insert(command.end(), behind.begin(), behind.end());
        return command;
    }

    Scratch folder;
    Names server{programPath("../mcp-test/node_modules/.bin/mcp-server-filesystem"), folder / ""};
};

// It does no more than write its answers as JSON.
constexpr const char* idleServer = R"js(
    const text = require("fs").readFileSync(process.argv[1], "utf8");
    const results = { initialize: {}, "tools/list": JSON.parse(process.argv[2]),
                      "tools/call": { content: [{ type: "text", text }], structuredContent: { content: text } } };
    require("readline").createInterface(process.stdin).on("line", (line) => {
      const { id, method } = JSON.parse(line);
      if (id) process.stdout.write(JSON.stringify({ jsonrpc: "2.0", id, result: results[method] }) + "\n");
    }))js";

// The server gives a file's text twice, so this makes a result of 4 MiB.
std::string largeText() {
    std::string text;
    while (text.size() < 2'000'000)
        text += fmt::format("{:08}: this is a line of \"text\", as in a source file\n", text.size());
    return text;
}

}  // namespace

void measureProxy() {
    const Workplace place;
    const std::string small = place.folder.write("small.txt", "a line of text\n");
    const std::string large = place.folder.write("large.txt", largeText());
    Floor floor(place.folder / "floor.db");
    const std::string certificate = Shop().permit(refund(50)).certificate.payload;
    const auto timeFloor = [&] {
        const Stopwatch watch;
        floor.signAndVerify(certificate);
        floor.insertDurably();
        floor.insertDurably();
        return watch.microseconds();
    };

    // Each comparison has two new servers, so that they have warmed up alike.
    for (const auto& [how, options] : {std::pair{"as drafted", ""}, {"with `recheckMs`", "recheckMs: 1h"}}) {
        Reader proxied(place.proxied(options, place.server));
        Reader direct(place.server);
        const auto samples = inTurns(
            {[&] { return proxied.meanOfBurst(small); }, [&] { return direct.meanOfBurst(small); }, timeFloor}, 300, 8);
        print({fmt::format("a small MCP call, proxied {}", how),
               fmt::format("direct ({:.0f}) plus 1.5× a signature, its check and two durable inserts",
                           percentile(samples[1])),
               percentile(samples[0]), percentile(samples[1]) + (1.5 * percentile(samples[2])), "µs", 1});
    }
    {
        Reader proxied(place.proxied("recheckMs: 1h, logLazily: [read_text_file]", place.server));
        Reader direct(place.server);
        const auto samples =
            inTurns({[&] { return proxied.meanOfBurst(small); }, [&] { return direct.meanOfBurst(small); }}, 500, 8);
        print({"a small MCP read, proxied with `recheckMs` and `logLazily`", "direct", percentile(samples[0]),
               percentile(samples[1]), "µs", 1.5});
    }
    const Names idle{"node", "-e", idleServer, large, compactJson(Reader(place.server).tools())};
    for (const auto& [how, options, server] :
         {std::tuple{", proxied as drafted", "", place.server},
          {", proxied with `recheckMs`", "recheckMs: 1h", place.server},
          {" from a server that has it in memory, proxied as drafted", "", idle}}) {
        Reader proxied(place.proxied(options, server));
        Reader direct(server);
        const auto samples = inTurns({[&] { return proxied.time(large); }, [&] { return direct.time(large); }}, 100, 6);
        print({fmt::format("a 4 MiB MCP result{}", how), "direct", percentile(samples[0]) / 1000,
               percentile(samples[1]) / 1000, "ms", 1.3});
    }
}

}  // namespace cac::gateway_bench
