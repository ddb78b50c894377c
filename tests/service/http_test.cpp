// The protocol, its limits, and who gets a place under load.
#include <list>

#include "core/http/request_reader.hpp"
#include "tests/service/serving.hpp"

using namespace cac;
using namespace cac::testing;

namespace {

// The status of the complaint; 200 once the request is whole.
unsigned statusInPieces(const std::string& bytes, std::size_t pieceSize) {
    service::RequestReader reader(100);
    std::string unread;
    for (std::size_t position = 0; position < bytes.size(); position += pieceSize) {
        unread += bytes.substr(position, pieceSize);
        for (int part = 0; part < 2 && !reader.isDone(); ++part) {  // The header, and the body.
            if (const auto complaint = reader.take(unread)) return complaint->status;
        }
    }
    return reader.isDone() ? 200 : 0;
}

std::string repeated(const std::string& text, std::size_t times) {
    std::string all;
    for (std::size_t i = 0; i < times; ++i) all += text;
    return all;
}

}  // namespace

TEST_CASE("limits hold however a request is cut into pieces") {
    const auto size = GENERATE(as<std::size_t>(), 1, 7, 100, 4096, 100'000);
    INFO(size);
    const auto headerOf = [](std::size_t bytes) {
        const std::string start = "GET / HTTP/1.1\r\n" + repeated("X: y\r\n", 1300) + "Z: ";
        return start + std::string(bytes - start.size() - 4, 'z') + "\r\n\r\n";
    };
    CHECK(statusInPieces(headerOf(8192), size) == 200);
    CHECK(statusInPieces(headerOf(8193), size) == 431);
    const std::string chunked = "POST / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n";
    CHECK(statusInPieces(chunked + repeated("1\r\nx\r\n", 100) + "0\r\n\r\n", size) == 200);
    CHECK(statusInPieces(chunked + repeated("1\r\nx\r\n", 101) + "0\r\n\r\n", size) == 413);
    CHECK(statusInPieces(chunked + repeated("1;" + std::string(900, 'e') + "\r\nx\r\n", 20) + "0\r\n\r\n", size) ==
          413);
}

TEST_CASE_METHOD(Serving, "it takes chunked bodies, HEAD and absolute targets") {
    start();
    Client client(served->port);
    const std::string chunks = "Transfer-Encoding: Chunked\r\n\r\n5;a=b\r\n{\"act\r\nb\r\nion\":\"any\"}\r\n0\r\n";
    client.send("POST HTTP://test:80/v1/admit?a=b HTTP/1.1\r\nAuthorization: Bearer agent\r\n" + chunks + "\r\n");
    CHECK(has(client.receive().json().at("detail").text(), R"(unknown action "any")"));
    client.send("POST /v1/admit HTTP/1.1\r\n" + chunks + "Authorization: Bearer agent\r\n\r\n");
    CHECK(client.receive().status == 401);

    const Finished head =
        run({"bash", "-c", R"(exec 3<>/dev/tcp/127.0.0.1/$0; printf 'HEAD /health HTTP/1.1\r\n\r\n' >&3; cat <&3)",
             std::to_string(served->port)});
    const std::string length = "Content-Length: " + std::to_string(call("", "/health").body.size());
    CHECK_THAT(head.out, Catch::StartsWith("HTTP/1.1 200") && Catch::Contains(length) && Catch::EndsWith("\r\n\r\n"));
}

TEST_CASE_METHOD(Serving, "requests past a limit are refused") {
    config["limits"] = yaml("{bodyBytes: 2000, requestMs: 1500}");
    start();
    const std::string start = "POST /v1/admit HTTP/1.1\r\nAuthorization: Bearer agent\r\n";
    const std::string chunked = "Transfer-Encoding: chunked\r\n\r\n";
    for (const auto& [rest, status] :
         std::vector<std::pair<std::string, int>>{{"Content-Length: 2001\r\n\r\n" + std::string(2001, ' '), 413},
                                                  {"Content-Length: 99999999999\r\n\r\n", 413},
                                                  {chunked + "7d0\r\n" + std::string(2000, ' ') + "\r\n1\r\n", 413},
                                                  {chunked + "1;" + std::string(20'000, 'x'), 431},
                                                  {chunked + "0\r\nX: " + std::string(20'000, 'x'), 431},
                                                  {chunked + "x\r\n", 400},
                                                  {"Content-Length: 5\r\n" + chunked + "0\r\n\r\n", 400},
                                                  {"Transfer-Encoding: gzip\r\n\r\n", 400},
                                                  {"Transfer-Encoding: gzip, chunked\r\n\r\n", 501},
                                                  {"Content-Length: 2\r\nContent-Length: 3\r\n\r\n{} ", 400},
                                                  {"Authorization: Bearer other\r\n\r\n", 400},
                                                  {"X: " + std::string(9000, 'x') + "\r\n\r\n", 431},
                                                  {"Content-Length: 2\r\nExpect: 100-continue\r\n\r\n", 100},
                                                  {"Content-Length: 2\r\n\r\n{", 408}}) {
        INFO(rest.substr(0, 60));
        Client client(served->port);
        client.send(start + rest);
        CHECK(client.receive().status == status);
    }
}

TEST_CASE_METHOD(Serving, "slow clients cannot lock others out, and shutdown finishes what is under way") {
    config["limits"] = yaml("{connections: 4, requestMs: 600000}");
    config["targets"]["refund"] = shell("touch started; until [ -e finish ]; do sleep 0.02; done");
    config["targets"]["refund"]["timeoutMs"] = 60'000;
    start();
    Client working(served->port);
    const std::string body = compactJson(dispatchBody(permit(refund(50))));
    working.send("POST /v1/dispatch HTTP/1.1\r\nAuthorization: Bearer agent\r\nContent-Length: " +
                 std::to_string(body.size()) + "\r\n\r\n" + body);
    REQUIRE(eventually([&] { return std::filesystem::exists(folder / "started"); }));
    std::list<Client> slow;
    for (int i = 0; i < 200; ++i) slow.emplace_back(served->port).send("POST /v1/admit HTTP/1.1\r\nX: ");
    CHECK(call("", "/health").status == 200);

    served->process.signal(SIGTERM);
    REQUIRE(eventually([&] { return has(served->process.errors(), "stopping"); }));
    folder.write("finish", "");
    CHECK(working.receive().json().at("outcome").text() == "succeeded");
    CHECK(served->process.wait() == 0);
}

TEST_CASE_METHOD(Serving, "revocations and dissent get through while every place is taken") {
    config["limits"] = yaml("{connections: 2, requestMs: 600000}");
    config["sources"]["ledger"] = shell("echo >> asked; until [ -e finish ]; do sleep 0.02; done");
    config["sources"]["ledger"]["timeoutMs"] = 60'000;
    folder.write("asked", "");
    start();
    std::list<Client> idle;
    for (int i = 0; i < 80; ++i) CHECK(idle.emplace_back(served->port).call("agent", "/metrics").status == 200);
    std::list<Client> hung;
    for (const std::int64_t cents : {10, 20}) {
        const std::string body = compactJson(nodeOf(refund(cents)));
        hung.emplace_back(served->port)
            .send("POST /v1/admit HTTP/1.1\r\nAuthorization: Bearer agent\r\nContent-Length: " +
                  std::to_string(body.size()) + "\r\n\r\n" + body);
    }
    REQUIRE(eventually([&] { return contentsOf(folder / "asked").size() == 2; }));
    CHECK(call("agent", "/v1/admit", nodeOf(refund(30))).status == 503);
    CHECK(call("", "/health").status == 503);
    CHECK(call("source", "/v1/receipts", nodeOf(settled(false, "auditor"))).status == 200);

    // Its body comes only after a flood of connections that say nothing.
    Client revoking(served->port);
    revoking.send(
        "POST /v1/revocations HTTP/1.1\r\nAuthorization: Bearer operator\r\nExpect: 100-continue\r\n"
        "Content-Length: 19\r\n\r\n");
    CHECK(revoking.receive().status == 100);
    for (int i = 0; i < 200; ++i) idle.emplace_back(served->port).send("P");
    CHECK(call("operator", "/v1/revocations", yaml("{source: ledger}")).status == 200);
    revoking.send(R"({"subject":"agent"})");
    CHECK(revoking.receive().status == 200);

    folder.write("finish", "");
    for (Client& client : hung) CHECK(client.receive().json().at("reason").text() == "unauthorized");
}

TEST_CASE_METHOD(Serving, "it speaks TLS when given a certificate") {
    const auto makeCertificate = [&] {
        REQUIRE(run({"openssl", "req", "-x509", "-newkey", "ed25519", "-nodes", "-subj", "/CN=test", "-addext",
                     "subjectAltName=IP:127.0.0.1", "-keyout", folder / "tls.key", "-out", folder / "tls.crt"})
                    .exitCode == 0);
    };
    makeCertificate();
    config["listen"]["tls"] = yaml("{certificate: tls.crt, key: tls.key}");
    start();
    const auto reply = service::callUrl({served->url + "/v1/admit", "agent", folder / "tls.crt"},
                                        compactJson(nodeOf(refund(50))), {}, 60'000);
    CHECK(jsonOf(reply.response.output).at("verdict").text() == "DEFER");
    CHECK(service::callUrl({served->url + "/health"}, std::nullopt, {}, 60'000).response.outcome ==
          gateway::Outcome::Failed);
    CHECK(call("", "/health").status == 0);

    makeCertificate();
    served->process.signal(SIGHUP);
    CHECK(eventually([&] {
        return service::callUrl({served->url + "/health", {}, folder / "tls.crt"}, std::nullopt, {}, 60'000).status ==
               200;
    }));
}
