#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "core/adapters/process.hpp"
#include "core/attest/keys.hpp"
#include "core/cli/commands.hpp"
#include "core/document/digest.hpp"

namespace cac::cli {
namespace {

void createFile(const std::filesystem::path& path, const std::string& bytes, mode_t mode) {
    const service::Descriptor file(open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode));
    if (file.number() < 0 || !service::writeAll(file.number(), bytes, service::Deadline::max())) {
        const std::string cause = std::generic_category().message(errno);
        throw BadInput(failure({.file = path.string()}, "cannot create the file: " + cause).value());
    }
}

}  // namespace

int keygen(const Options& options) {
    std::filesystem::path publicPath = options.publicKey;
    if (publicPath.empty()) {
        publicPath = (options.file.ends_with(".pem") ? options.file.substr(0, options.file.size() - 4) : options.file) +
                     ".pub.pem";
    }
    const PrivateKey key = PrivateKey::generate();
    key.save(options.file);
    try {
        createFile(publicPath, pemOf(key.publicKey()), 0644);
    } catch (const BadInput&) {
        unlink(options.file.c_str());
        throw;
    }
    print(encodeBase64(key.publicKey().bytes) + "\n");
    return exitSuccess;
}

int token(const Options& options) {
    const std::string secret = "cac_" + randomHex(32);
    createFile(options.file, secret + "\n", 0600);
    print(sha256Hex(secret) + "\n");
    return exitSuccess;
}

}  // namespace cac::cli
