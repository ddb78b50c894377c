#include "checker/proof/second_opinion.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>

namespace cac::proof {
namespace {

using File = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

// Files, not pipes, so that neither side can block on the other.
File scratchFile(const std::string& contents) {
    File file(std::tmpfile(), std::fclose);
    if (!file || std::fwrite(contents.data(), 1, contents.size(), file.get()) != contents.size() ||
        std::fseek(file.get(), 0, SEEK_SET) != 0) {
        throw std::system_error(errno, std::generic_category(), "cannot write a temporary file");
    }
    return file;
}

}  // namespace

Opinion askCvc5(const std::string& program, const std::string& script, std::chrono::milliseconds timeout) {
    const File input = scratchFile(script);
    const File output = scratchFile("");
    posix_spawn_file_actions_t streams;
    posix_spawn_file_actions_init(&streams);
    posix_spawn_file_actions_adddup2(&streams, fileno(input.get()), STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&streams, fileno(output.get()), STDOUT_FILENO);
    posix_spawn_file_actions_addopen(&streams, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
    // The flag for strings also picks a search order under which some queries without strings take hours. Ranges of
    // any size need a search that grows their sorts step by step.
    const char* strategy = script.find("(set-logic QF_") == std::string::npos ? "--strings-exp" : "--no-strings-exp";
    if (script.find("(set-logic UFLIA)") != std::string::npos) strategy = "--finite-model-find";
    std::array<std::string, 4> words{program, "--lang=smt2", strategy,
                                     "--tlimit-per=" + std::to_string(timeout.count())};
    const std::array<char*, 5> arguments{words[0].data(), words[1].data(), words[2].data(), words[3].data(), nullptr};
    pid_t child = 0;
    const int error = posix_spawnp(&child, program.c_str(), &streams, nullptr, arguments.data(), environ);
    posix_spawn_file_actions_destroy(&streams);
    if (error != 0) return Opinion::NotInstalled;

    int status = 0;
    if (waitpid(child, &status, 0) != child || !WIFEXITED(status) || WEXITSTATUS(status) != 0) return Opinion::None;
    std::array<char, 16> answer{};
    const ssize_t size = pread(fileno(output.get()), answer.data(), answer.size(), 0);
    const std::string_view said(answer.data(), size > 0 ? static_cast<std::size_t>(size) : 0);
    if (said == "sat\n") return Opinion::Sat;
    return said == "unsat\n" ? Opinion::Unsat : Opinion::None;
}

}  // namespace cac::proof
