#include <curl/curl.h>
#include <fmt/core.h>

#include <algorithm>
#include <memory>

#include "core/adapters/exchange.hpp"
#include "core/document/files.hpp"

namespace cac::service {
namespace {

using gateway::Outcome;

struct Sink {
    std::size_t mostBytes = 0;
    std::string output;
    bool whole = true;
};

std::size_t receive(char* bytes, std::size_t /*size*/, std::size_t count, void* opaque) {
    auto& sink = *static_cast<Sink*>(opaque);
    sink.whole = appendOutput(sink.output, {bytes, count}, sink.mostBytes) && sink.whole;
    return count;
}

CURL* handleOfThisThread() {
    static const bool started = curl_global_init(CURL_GLOBAL_DEFAULT) == CURLE_OK;
    thread_local const std::unique_ptr<CURL, void (*)(CURL*)> handle(started ? curl_easy_init() : nullptr,
                                                                     curl_easy_cleanup);
    if (!handle) throw std::runtime_error("libcurl could not start");
    return handle.get();
}

void configure(CURL* handle, const Endpoint& endpoint, Millis timeoutMs) {
    curl_easy_setopt(handle, CURLOPT_URL, endpoint.url.c_str());
    curl_easy_setopt(handle, CURLOPT_PROTOCOLS_STR, "http,https");
    curl_easy_setopt(handle, CURLOPT_PROXY, "");
    curl_easy_setopt(handle, CURLOPT_HTTP_VERSION, CURL_HTTP_VERSION_1_1);
    // libcurl silently sends a request again when a connection that it reused dies. So none is reused.
    curl_easy_setopt(handle, CURLOPT_FRESH_CONNECT, 1L);
    curl_easy_setopt(handle, CURLOPT_FORBID_REUSE, 1L);
    curl_easy_setopt(handle, CURLOPT_NOSIGNAL, 1L);
    curl_easy_setopt(handle, CURLOPT_TIMEOUT_MS, static_cast<long>(std::max<Millis>(timeoutMs, 1)));
    curl_easy_setopt(handle, CURLOPT_WRITEFUNCTION, receive);
    if (!endpoint.caFile.empty()) {
        curl_easy_setopt(handle, CURLOPT_CAINFO, endpoint.caFile.c_str());
        curl_easy_setopt(handle, CURLOPT_CAPATH, nullptr);
        // Otherwise libcurl goes on trusting what the file held, for a day after it was replaced.
        curl_easy_setopt(handle, CURLOPT_CA_CACHE_TIMEOUT, 0L);
    }
}

// Any other status may come from something in between, which does not know what the target did.
Outcome outcomeOf(long status) {
    if (status >= 200 && status < 300) return Outcome::Succeeded;
    return status >= 400 && status < 500 && status != 408 ? Outcome::Failed : Outcome::Ambiguous;
}

}  // namespace

std::optional<std::string> checkUrl(const std::string& url) {
    if (!url.starts_with("http://") && !url.starts_with("https://")) return "a URL must begin with http:// or https://";
    const std::unique_ptr<CURLU, void (*)(CURLU*)> parsed(curl_url(), curl_url_cleanup);
    const CURLUcode code = url.find('\0') == std::string::npos
                               ? curl_url_set(parsed.get(), CURLUPART_URL, url.c_str(), 0)
                               : CURLUE_MALFORMED_INPUT;
    if (code == CURLUE_OK) return std::nullopt;
    return fmt::format("the URL is malformed: {}", curl_url_strerror(code));
}

HttpReply callUrl(const Endpoint& endpoint, const std::optional<std::string>& body,
                  const std::vector<std::string>& headers, Millis timeoutMs) {
    CURL* handle = handleOfThisThread();
    curl_easy_reset(handle);
    configure(handle, endpoint, timeoutMs);
    std::unique_ptr<curl_slist, void (*)(curl_slist*)> lines(curl_slist_append(nullptr, "Expect:"),
                                                             curl_slist_free_all);
    const auto add = [&](const std::string& line) {
        if (!lines || curl_slist_append(lines.get(), line.c_str()) == nullptr) throw std::bad_alloc();
    };
    std::ranges::for_each(headers, add);
    if (endpoint.bearerToken) {
        const std::string& known = *endpoint.bearerToken;
        add("Authorization: Bearer " +
            (endpoint.tokenFile.empty() ? known : readTokenFile(endpoint.tokenFile).value_or(known)));
    }
    if (body) {
        add("Content-Type: application/json");
        curl_easy_setopt(handle, CURLOPT_POSTFIELDSIZE_LARGE, static_cast<curl_off_t>(body->size()));
        curl_easy_setopt(handle, CURLOPT_POSTFIELDS, body->data());
    }
    Sink sink{endpoint.mostBytes};
    curl_easy_setopt(handle, CURLOPT_HTTPHEADER, lines.get());
    curl_easy_setopt(handle, CURLOPT_WRITEDATA, &sink);

    if (const CURLcode code = curl_easy_perform(handle); code != CURLE_OK) {
        const bool neverReached = code == CURLE_COULDNT_RESOLVE_HOST || code == CURLE_COULDNT_CONNECT ||
                                  code == CURLE_SSL_CONNECT_ERROR || code == CURLE_PEER_FAILED_VERIFICATION ||
                                  code == CURLE_SSL_CACERT_BADFILE;
        return {{neverReached ? Outcome::Failed : Outcome::Ambiguous,
                 fmt::format("the request failed: {}", curl_easy_strerror(code))}};
    }
    HttpReply reply;
    curl_easy_getinfo(handle, CURLINFO_RESPONSE_CODE, &reply.status);
    if (curl_header* age = nullptr; curl_easy_header(handle, "Age", 0, CURLH_HEADER, -1, &age) == CURLHE_OK)
        reply.age = age->value;
    reply.response = {outcomeOf(reply.status), std::string(sink.whole ? "" : outputWasCut), std::move(sink.output)};
    if (reply.response.outcome != Outcome::Succeeded) {
        reply.response.detail = fmt::format("the answer had status {}", reply.status);
    }
    return reply;
}

Result<std::string> readTokenFile(const std::filesystem::path& path) {
    auto token = readFile(path, 16'384);
    if (!token) return token;
    if (token->starts_with("\xEF\xBB\xBF")) token->erase(0, 3);
    token->erase(token->find_last_not_of(" \t\r\n") + 1);
    // Anything else could end the header and begin another.
    if (token->empty() || !std::ranges::all_of(*token, [](char letter) { return letter > ' ' && letter <= '~'; })) {
        return failure({.file = path.string()}, "a token must be one word of printable ASCII");
    }
    return token;
}

}  // namespace cac::service
