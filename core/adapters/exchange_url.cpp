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

bool wasNeverReached(CURLcode code) {
    return code == CURLE_COULDNT_RESOLVE_HOST || code == CURLE_COULDNT_CONNECT || code == CURLE_SSL_CONNECT_ERROR ||
           code == CURLE_PEER_FAILED_VERIFICATION || code == CURLE_SSL_CACERT_BADFILE;
}

using HeaderLines = std::unique_ptr<curl_slist, void (*)(curl_slist*)>;

// The body and the result must outlive the transfer.
HeaderLines setRequest(CURL* handle, const Endpoint& endpoint, std::optional<std::string_view> body,
                       const std::vector<std::string>& headers) {
    HeaderLines lines(curl_slist_append(nullptr, "Expect:"), curl_slist_free_all);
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
        curl_easy_setopt(handle, CURLOPT_POSTFIELDS, std::to_address(body->begin()));
    }
    curl_easy_setopt(handle, CURLOPT_HTTPHEADER, lines.get());
    return lines;
}

// Repeats are joined, as HTTP has it.
std::string headerOf(CURL* handle, const char* name) {
    std::string values;
    curl_header* header = nullptr;
    for (std::size_t i = 0; curl_easy_header(handle, name, i, CURLH_HEADER, -1, &header) == CURLHE_OK; ++i)
        values.append(i == 0 ? "" : ", ").append(header->value);
    return values;
}

StreamedReply replySoFar(CURL* handle) {
    StreamedReply reply{.contentType = headerOf(handle, "Content-Type"), .session = headerOf(handle, "Mcp-Session-Id")};
    curl_easy_getinfo(handle, CURLINFO_RESPONSE_CODE, &reply.status);
    reply.outcome = outcomeOf(reply.status);
    if (reply.outcome != Outcome::Succeeded) reply.detail = fmt::format("the answer had status {}", reply.status);
    return reply;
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
    const HeaderLines lines = setRequest(handle, endpoint, body, headers);
    Sink sink{endpoint.mostBytes};
    curl_easy_setopt(handle, CURLOPT_WRITEDATA, &sink);

    if (const CURLcode code = curl_easy_perform(handle); code != CURLE_OK) {
        return {{wasNeverReached(code) ? Outcome::Failed : Outcome::Ambiguous,
                 fmt::format("the request failed: {}", curl_easy_strerror(code))}};
    }
    HttpReply reply;
    curl_easy_getinfo(handle, CURLINFO_RESPONSE_CODE, &reply.status);
    reply.age = headerOf(handle, "Age");
    if (const auto seconds = curl_getdate(headerOf(handle, "Date").c_str(), nullptr); seconds >= 0)
        reply.date = Millis{seconds} * 1000;
    reply.response = {outcomeOf(reply.status), std::string(sink.whole ? "" : outputWasCut), std::move(sink.output)};
    if (reply.response.outcome != Outcome::Succeeded) {
        reply.response.detail = fmt::format("the answer had status {}", reply.status);
    }
    return reply;
}

StreamedReply streamUrl(const Endpoint& endpoint, const char* method, std::string_view body,
                        const std::vector<std::string>& headers,
                        const std::function<bool(const StreamedReply&, std::string_view)>& take,
                        const std::function<bool()>& isWanted) {
    using Take = std::function<bool(std::string_view)>;
    CURL* handle = handleOfThisThread();
    curl_easy_reset(handle);
    configure(handle, endpoint, 1);
    curl_easy_setopt(handle, CURLOPT_TIMEOUT_MS, 0L);
    curl_easy_setopt(handle, CURLOPT_CONNECTTIMEOUT_MS, 10'000L);
    curl_easy_setopt(handle, CURLOPT_CUSTOMREQUEST, method);
    const HeaderLines lines = setRequest(handle, endpoint, body.empty() ? std::nullopt : std::optional(body), headers);
    const Take takeMore = [&](std::string_view bytes) { return take(replySoFar(handle), bytes); };
    const curl_write_callback onBytes = [](char* bytes, std::size_t, std::size_t count, void* opaque) {
        return (*static_cast<const Take*>(opaque))({bytes, count}) ? count : 0;
    };
    const curl_xferinfo_callback onTick = [](void* opaque, curl_off_t, curl_off_t, curl_off_t, curl_off_t) {
        return (*static_cast<const std::function<bool()>*>(opaque))() ? 0 : 1;
    };
    curl_easy_setopt(handle, CURLOPT_WRITEFUNCTION, onBytes);
    curl_easy_setopt(handle, CURLOPT_WRITEDATA, &takeMore);
    curl_easy_setopt(handle, CURLOPT_XFERINFOFUNCTION, onTick);
    curl_easy_setopt(handle, CURLOPT_XFERINFODATA, &isWanted);
    curl_easy_setopt(handle, CURLOPT_NOPROGRESS, 0L);
    const CURLcode code = curl_easy_perform(handle);
    StreamedReply reply = replySoFar(handle);
    curl_easy_reset(handle);  // It must not keep these callbacks.
    if (reply.status == 0) reply.detail = fmt::format("the request failed: {}", curl_easy_strerror(code));
    if (wasNeverReached(code)) reply.outcome = Outcome::Failed;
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
