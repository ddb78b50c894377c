#include "tests/support/support.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstdio>
#include <system_error>

#include "core/document/files.hpp"
#include "core/document/limits.hpp"

namespace cac::testing {

namespace fs = std::filesystem;

fs::path sourcePath(const std::string& relative) { return fs::path(CAC_SOURCE_DIR) / relative; }
fs::path programPath(const std::string& name) { return fs::path(CAC_BINARY_DIR) / name; }

std::optional<fs::path> sharedPath(const std::string& relative) {
    fs::path path = sourcePath("../shared") / relative;
    if (fs::exists(path)) return path;
    std::puts(("skipped: ../shared/" + relative + " is absent").c_str());
    return std::nullopt;
}

Node yaml(const std::string& text) { return orThrow(parseDocument("test.yaml", text, Syntax::Yaml)).root; }
PolicyPointer policyOf(const Node& document) {
    return std::make_shared<const LoadedPolicy>(orThrow(loadPolicy(documentOf(document))));
}
std::string contentsOf(const fs::path& path) { return orThrow(readFile(path, limits::caseLogBytes)); }

std::string replaced(std::string text, const std::string& from, const std::string& to) {
    const std::size_t position = text.find(from);
    if (position == std::string::npos) throw std::invalid_argument("the text does not hold " + from);
    return text.replace(position, from.size(), to);
}

Scratch::Scratch() {
    std::string pattern = (fs::temp_directory_path() / "cac-test-XXXXXX").string();
    if (mkdtemp(pattern.data()) == nullptr) throw std::system_error(errno, std::generic_category());
    path_ = pattern;
}

Scratch::~Scratch() {
    std::error_code ignored;
    fs::remove_all(path_, ignored);
}

std::string Scratch::write(const std::string& name, const std::string& bytes) const {
    writeFile(path_ / name, bytes);
    return *this / name;
}

Node Finished::json() const { return orThrow(parseDocument("standard output", out, Syntax::StrictJson)).root; }

Finished run(const std::vector<std::string>& words, const std::string& input) {
    const Scratch scratch;
    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_addopen(&files, STDIN_FILENO, scratch.write("in", input).c_str(), O_RDONLY, 0);
    posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, scratch.write("out", "").c_str(), O_WRONLY, 0);
    posix_spawn_file_actions_addopen(&files, STDERR_FILENO, scratch.write("err", "").c_str(), O_WRONLY, 0);
    std::vector<std::string> owned = words;
    std::vector<char*> arguments;
    arguments.reserve(owned.size() + 1);
    for (std::string& word : owned) arguments.push_back(word.data());
    arguments.push_back(nullptr);
    pid_t child = 0;
    const int error = posix_spawnp(&child, arguments[0], &files, nullptr, arguments.data(), environ);
    posix_spawn_file_actions_destroy(&files);
    if (error != 0) throw std::system_error(error, std::generic_category(), words[0]);
    int status = 0;
    waitpid(child, &status, 0);
    return {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status), contentsOf(scratch / "out"),
            contentsOf(scratch / "err")};
}

Finished cacverify(std::vector<std::string> words) {
    words.insert(words.begin(), programPath("cacverify").string());
    return run(words);
}

}  // namespace cac::testing
