#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "checker/cases/case.hpp"

namespace cac::testing {

std::filesystem::path sourcePath(const std::string& relative);
std::filesystem::path programPath(const std::string& name);
// A file of the public acceptance data. Where that is absent this says so, and the test should return.
std::optional<std::filesystem::path> sharedPath(const std::string& relative);

// These throw BadInput. YAML includes JSON, and is shorter to write.
Node yaml(const std::string& text);
PolicyPointer policyOf(const Node& document);
std::string contentsOf(const std::filesystem::path& path);

// With the first `from` replaced. Throws if there is none, so that an edit cannot silently miss.
std::string replaced(std::string text, const std::string& from, const std::string& to);

// A new empty folder that is removed again.
class Scratch {
public:
    Scratch();
    Scratch(const Scratch&) = delete;
    Scratch(Scratch&&) = delete;
    Scratch& operator=(const Scratch&) = delete;
    Scratch& operator=(Scratch&&) = delete;
    ~Scratch();

    [[nodiscard]] std::string operator/(const std::string& name) const { return (path_ / name).string(); }
    // Returns the file's path.
    std::string write(const std::string& name, const std::string& bytes) const;  // NOLINT(modernize-use-nodiscard)

private:
    std::filesystem::path path_;
};

struct Finished {
    int exitCode = 0;  // 128 plus the signal, if one ended it.
    std::string out;
    std::string err;
    [[nodiscard]] Node json() const;
};

// Without a shell; the first word is looked up on PATH.
Finished run(const std::vector<std::string>& words, const std::string& input = {});
Finished cacverify(std::vector<std::string> words);

inline bool has(const std::string& text, const std::string& part) { return text.find(part) != std::string::npos; }

}  // namespace cac::testing
