// Files as Kubernetes mounts a ConfigMap or a Secret, and as it updates them.
#include <mutex>

#include "tests/service/serving.hpp"

using namespace cac;
using namespace cac::testing;

namespace {

// Moves the folder into the mount as its next content.
void publish(const std::filesystem::path& content, const std::filesystem::path& mount, const std::string& time) {
    namespace fs = std::filesystem;
    fs::create_directories(mount);
    std::error_code first;
    const fs::path old = fs::read_symlink(mount / "..data", first);
    fs::rename(content, mount / time);
    fs::create_directory_symlink(time, mount / "..data_tmp");
    fs::rename(mount / "..data_tmp", mount / "..data");
    for (const auto& entry : fs::directory_iterator(mount / time)) {
        const fs::path name = entry.path().filename();
        if (!fs::is_symlink(mount / name)) fs::create_symlink("..data" / name, mount / name);
    }
    if (!first) fs::remove_all(mount / old);
}

}  // namespace

TEST_CASE("a mounted bundle passes its audit, and the layout hides no file") {
    const Scratch folder;
    REQUIRE(cacverify({"check-policy", sourcePath("examples/refund/policy.json"), "--out", folder / "made"}).exitCode ==
            0);
    publish(folder / "made", folder / "proof", "..2026_01_01");
    CHECK(cacverify({"audit", folder / "proof"}).exitCode == 0);
    const std::string intruder = GENERATE("proof/..2025/extra", "proof/report.html");
    std::filesystem::remove(folder / intruder);
    folder.write(intruder, "all is well");
    CHECK(cacverify({"audit", folder / "proof"}).exitCode == 1);
}

TEST_CASE("mounted cases are replayed once each") {
    const Scratch folder;
    std::filesystem::copy(sourcePath("examples/refund"), folder / "refund", std::filesystem::copy_options::recursive);
    const Names replaying{"replay", "--format", "json", folder / "refund"};
    const Finished plain = cacverify(replaying);
    std::filesystem::rename(folder / "refund", folder / "made");
    publish(folder / "made", folder / "refund", "..2026_01_01");
    const Finished mounted = cacverify(replaying);
    CHECK(mounted.exitCode == 0);
    CHECK(mounted.out == plain.out);
}

TEST_CASE_METHOD(Serving, "a service on mounted files follows their updates") {
    std::mutex mutex;
    Names tokens;
    const service::HttpServer target({.port = 0}, [&](const service::HttpRequest& request) {
        const std::scoped_lock lock(mutex);
        tokens.push_back(request.authorization);
        return service::HttpResponse();
    });
    config["targets"]["refund"] = objectOf({{"url", target.url()}, {"tokenFile", "token"}});
    config["store"] = folder / "cac.db";
    const auto update = [&](const std::string& token) {
        const Scratch content;
        writeTo(content);
        content.write("cac.json", prettyJson(config));
        content.write("token", token);
        publish(content / "", folder / "mount", ".." + token);
    };
    update("first");
    served.emplace(folder / "mount/cac.json");
    CHECK(dispatchOne().at("outcome").text() == "succeeded");
    update("second");
    CHECK(dispatchOne().at("outcome").text() == "succeeded");
    reload("succeeded");
    const Node body = dispatchBody(permit(refund(50)));
    grants.clear();
    update("third");
    CHECK(call("agent", "/v1/dispatch", body).json().at("reason").text() == "unauthorized");
    const std::scoped_lock lock(mutex);
    CHECK(tokens == Names{"Bearer first", "Bearer second"});
}
