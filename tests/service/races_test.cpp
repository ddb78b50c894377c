// Agents race through two instances while those are killed and the database restarts. Only the target keeps score.
// CAC_RACES sets the number of certificates presented and answered on each store, and CAC_SEED the agents' choices.
#include <atomic>
#include <catch2/catch.hpp>
#include <condition_variable>
#include <csignal>
#include <future>
#include <random>
#include <thread>

#include "core/document/write.hpp"
#include "tests/gateway_support/postgres.hpp"
#include "tests/gateway_support/served.hpp"

using namespace cac;
using namespace cac::testing;

namespace {

constexpr int racers = 12;
constexpr int switches = 5;
constexpr int mostAtOnce = 2;
constexpr int mostForOrder = 10;

// Flipping a switch is right only from the position that it is in, so a stale snapshot shows at once.
constexpr const char* switchPolicy = R"yaml(
cac: 1
id: switches
epoch: 1
lightweightUpTo: {}
facts: {up: {type: bool, live: true, per: [switch], changes: byActions}}
totals:
  spent: {actions: [flip], sum: params.cents, per: [order], windowMs: 24h}
  busy: {actions: [flip], of: running}
  done: {actions: [flip], of: succeeded, windowMs: 24h}
actions:
  flip:
    params: {switch: {type: int}, from: {type: bool}, order: {type: int}, cents: {type: int}}
    locks: ['switches/{params.switch}']
    effects: {up: '!up'}
  survey: {params: {switch: {type: int}}, locks: ['switches/*']}
rules:
  - {id: moved, actions: [flip], when: up != params.from, deny: It has moved.}
  - {id: cap, actions: [flip], when: totals.spent + params.cents > 10, deny: Over the cap.}
  - {id: busy, actions: [flip], when: totals.busy >= 2, deny: Busy.}
)yaml";

int settingOf(const char* name, int fallback) {
    const char* text = std::getenv(name);  // NOLINT(concurrency-mt-unsafe): nothing sets one
    return text != nullptr ? std::stoi(text) : fallback;
}

class Switchboard {
public:
    [[nodiscard]] std::string url() const { return server_.url(); }

    bool isUp(std::int64_t number) {
        const std::scoped_lock lock(mutex_);
        return up_[number];
    }

    // From now on that dispatch cannot take effect. Whether it has.
    bool fence(const std::string& nonce) {
        std::unique_lock lock(mutex_);
        fenced_.insert(nonce);
        moved_.wait(lock, [&] { return !inside_.contains(nonce); });
        return done_.contains(nonce);
    }

    // Calls `strike` while a dispatch is at the target, where it stays until then.
    void strikeMidway(const std::function<void()>& strike) {
        std::unique_lock lock(mutex_);
        moved_.wait_for(lock, std::chrono::seconds(5), [&] { return !inside_.empty(); });
        strike();
    }

    // What went wrong, and how many flips there were.
    std::pair<ByName<int>, int> score() {
        const std::scoped_lock lock(mutex_);
        return {faults_, flips_};
    }

private:
    static constexpr std::int64_t everySwitch = -1;

    service::HttpResponse read(const Node& proposal) {
        const Node& number = proposal.at("params").at("switch");
        const Node snapshot = objectOf({{"version", "v"},
                                        {"about", objectOf({{"switch", number}})},
                                        {"facts", objectOf({{"up", isUp(*number.as<std::int64_t>())}})}});
        // Long enough for a whole dispatch to come between this reading and its commit.
        if (++reads_ % 4 == 0) std::this_thread::sleep_for(std::chrono::milliseconds(30));
        return {200, compactJson(snapshot)};
    }

    service::HttpResponse perform(const std::string& nonce, const Node& proposal) {
        const auto number = [&](const char* name) { return *proposal.at("params").at(name).as<std::int64_t>(); };
        const std::int64_t place = proposal.at("action").text() == "flip" ? number("switch") : everySwitch;
        std::unique_lock lock(mutex_);
        if (fenced_.contains(nonce)) return {409, "{}"};
        for (const auto& other : inside_) {
            if (other.second == place || other.second == everySwitch || place == everySwitch) ++faults_["overlap"];
        }
        inside_[nonce] = place;
        moved_.notify_all();
        if (std::ssize(inside_) > mostAtOnce) ++faults_["too many at once"];
        lock.unlock();
        std::this_thread::sleep_for(std::chrono::milliseconds(2));
        lock.lock();
        if (!done_.insert(nonce).second) ++faults_["twice"];
        if (place != everySwitch) {
            if (Node(up_[place]) != proposal.at("params").at("from")) ++faults_["stale"];
            spent_[number("order")] += number("cents");
            if (spent_[number("order")] > mostForOrder) ++faults_["over the cap"];
            up_[place] = !up_[place];
            ++flips_;
        }
        inside_.erase(nonce);
        moved_.notify_all();
        return {200, "{}"};
    }

    std::mutex mutex_;
    std::condition_variable moved_;
    std::map<std::int64_t, bool> up_;
    std::map<std::int64_t, std::int64_t> spent_;
    ByName<std::int64_t> inside_;  // By nonce, the switch.
    NameSet done_;
    NameSet fenced_;
    ByName<int> faults_;
    int flips_ = 0;
    std::atomic<int> reads_ = 0;
    service::HttpServer server_{{.port = 0}, [this](const service::HttpRequest& request) {
                                    const Node body = jsonOf(request.body);
                                    return request.target == "/read"
                                               ? read(body)
                                               : perform(body.at("preconditions").at("nonce").text(),
                                                         body.at("proposal"));
                                }};
};

struct Race {
    Switchboard board;
    std::array<std::atomic<int>, 2> ports{};
    std::atomic<int> proposed = 0;
    std::atomic<int> presented = 0;
    std::atomic<bool> over = false;
    std::mutex mutex;
    ByName<int> answers;

    void drive(int seed) {
        std::mt19937 random(static_cast<std::uint32_t>(seed));
        std::map<int, Client> connections;
        const auto below = [&](int count) { return std::uniform_int_distribution(0, count - 1)(random); };
        const auto call = [&](const char* route, const Node& body) {
            const int port = ports.at(random() % 2);
            const HttpAnswer answer = connections.try_emplace(port, port).first->second.call("agent", route, body);
            if (answer.status == 200 || answer.status == 409) return answer.json();
            std::this_thread::sleep_for(std::chrono::milliseconds(10));
            return Node();
        };
        while (!over) {
            const int number = below(switches);
            Node proposal = objectOf({{"action", "survey"}, {"params", objectOf({{"switch", number}})}});
            if (below(20) > 0) {
                proposal["action"] = "flip";
                proposal["params"] = objectOf({{"switch", number},
                                               {"from", board.isUp(number)},
                                               {"order", proposed++ / 24},
                                               {"cents", 3 + below(4)}});
            }
            const Node certificate = call("/v1/admit", proposal).at("certificate");
            if (certificate.isNull()) continue;
            const Node answer = call("/v1/dispatch", objectOf({{"certificate", certificate}, {"proposal", proposal}}));
            if (!answer.isNull()) ++presented;
            const std::scoped_lock lock(mutex);
            ++answers[answer.isNull() ? "unanswered" : answer.at("outcome").text() + answer.at("reason").text()];
        }
    }

    // As an operator would: stop it at the target, see what came of it, and only then resolve it. False if any is left.
    bool resolveOlderThan(Millis ageMs) {
        Client client(ports[1]);
        const HttpAnswer listed = client.call("operator", "/v1/running");
        if (listed.status != 200) return false;
        const Node::List all = listed.json().at("running").items();
        for (const Node& running : all) {
            if (gateway::systemTime() - *running.at("since").as<std::int64_t>() < ageMs) continue;
            const char* outcome = board.fence(running.at("nonce").text()) ? "succeeded" : "failed";
            const Node resolution = objectOf({{"nonce", running.at("nonce")}, {"outcome", outcome}});
            const bool resolved = client.call("operator", "/v1/resolutions", resolution).status == 200;
            const std::scoped_lock lock(mutex);
            answers["resolved by the operator"] += resolved ? 1 : 0;
        }
        return all.empty();
    }

    // Goes on for as long as certificates are being presented.
    void runUntil(int count) {
        for (int before = presented; before < count; before = presented) {
            const bool moves = eventually([&] {
                resolveOlderThan(500);
                std::this_thread::sleep_for(std::chrono::milliseconds(20));
                return presented > before;
            });
            if (!moves) return;
        }
    }
};

}  // namespace

TEST_CASE("racing agents pass no total and overlap no conflicting dispatch, through kills and a database restart",
          "[races]") {
    const std::string kind = GENERATE("SQLite", "PostgreSQL");
    const int attemptsWanted = settingOf("CAC_RACES", 1000);
    const Scratch folder;
    Race race;
    Shop().writeTo(folder);
    folder.write("policy.json", prettyJson(yaml(switchPolicy)));
    folder.write("grants.json", R"([{"principal": "agent", "actions": ["flip", "survey"]}])");
    Node config = shopConfig("");
    const Node target = objectOf({{"url", race.board.url()}});
    config["targets"] = objectOf({{"flip", target}, {"survey", target}});
    config["snapshot"] = objectOf({{"url", race.board.url() + "/read"}});
    config["store"] = newStore(kind, folder);
    std::array<std::optional<Served>, 2> instances;
    const auto start = [&](std::size_t side) {
        config["limits"]["lockWaitMs"] = side * 20;
        race.ports.at(side) = instances.at(side).emplace(folder.write("cac.json", prettyJson(config))).port;
    };
    start(0);
    start(1);

    std::vector<std::future<void>> drivers;
    const std::unique_ptr<Race, void (*)(Race*)> stopAtLast(&race, [](Race* it) { it->over = true; });
    for (int i = 0; i < racers; ++i) {
        const auto seed = (settingOf("CAC_SEED", 1) * racers) + i;
        drivers.push_back(std::async(std::launch::async, [&race, seed] { race.drive(seed); }));
    }
    constexpr int phases = 6;
    for (int phase = 1; phase < phases; ++phase) {
        race.runUntil(attemptsWanted * phase / phases);
        if (phase == 3 && kind == "PostgreSQL") {
            race.board.strikeMidway([] { sharedPostgres().crash(); });
            sharedPostgres().start();
            continue;
        }
        const auto side = static_cast<std::size_t>(phase % 2);
        race.board.strikeMidway([&] { instances.at(side)->process.signal(SIGKILL); });
        CHECK(instances.at(side)->process.wait() == 128 + SIGKILL);
        start(side);
    }
    race.runUntil(attemptsWanted);
    race.over = true;
    for (auto& driver : drivers) driver.get();
    CHECK(eventually([&] { return race.resolveOlderThan(0); }));

    const auto [faults, flips] = race.board.score();
    std::string summary = kind + ": " + std::to_string(race.presented) + " answers";
    for (const auto& [answer, count] : race.answers) summary += ", " + std::to_string(count) + " " + answer;
    for (const auto& [fault, count] : faults) summary += ", " + std::to_string(count) + " FAULTS of " + fault;
    WARN(summary);
    CHECK(faults.empty());
    CHECK(race.presented >= attemptsWanted);
    for (const char* answer : {"succeeded", "locked", "overtaken", "guard"}) CHECK(race.answers[answer] > 0);
    const Node totals = Client(race.ports[0]).call("operator", "/v1/totals").json().at("totals");
    const auto done = std::ranges::find(totals.items(), "done", [](const Node& one) { return one.at("total").text(); });
    REQUIRE(done != totals.items().end());
    CHECK(compactJson(done->at("value")) == std::to_string(flips));
}
