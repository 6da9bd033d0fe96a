#include "daemon/net/http_client.hpp"

#include <algorithm>
#include <memory>

#include <curl/curl.h>

#include "core/base/address.hpp"
#include "core/base/error.hpp"
#include "core/base/owned.hpp"
#include "core/base/text.hpp"

namespace netgist::daemon {
namespace {

struct UrlParts {
  std::string host;  // An IPv6 address keeps its brackets.
  std::string origin;
};

std::string url_part(CURLU* url, CURLUPart which) {
  char* text = nullptr;
  if (curl_url_get(url, which, &text, 0) != CURLUE_OK) return "";
  return Owned<char, curl_free>(text).get();
}

UrlParts split_url(const std::string& text) {
  const Owned<CURLU, curl_url_cleanup> url(curl_url());
  const bool sound = text.find('\0') == std::string::npos &&
                     curl_url_set(url.get(), CURLUPART_URL, text.c_str(), 0) == CURLUE_OK;
  const std::string scheme = sound ? url_part(url.get(), CURLUPART_SCHEME) : "";
  if (scheme != "http" && scheme != "https") {
    throw UsageError("the URL must have the form http://HOST[:PORT][/PATH] or https://...");
  }
  const std::string host = url_part(url.get(), CURLUPART_HOST);
  const std::string port = url_part(url.get(), CURLUPART_PORT);
  return {host, printable(scheme + "://" + host + (port.empty() ? "" : ":" + port))};
}

bool is_loopback_host(const std::string& host) {
  if (to_lower(host) == "localhost" || host == "[::1]") return true;
  const auto address = parse_address(host);
  return address && address->is_loopback();
}

Owned<curl_slist, curl_slist_free_all> header_list(const HttpCall& call) {
  // Without this, a large body waits a second for a "100 Continue" that few servers send.
  Owned<curl_slist, curl_slist_free_all> list(curl_slist_append(nullptr, "Expect:"));
  for (const auto& [name, value] : call.headers) {
    const std::string line = std::string(name).append(": ").append(value);
    if (line.find_first_of(std::string_view("\r\n\0", 3)) != std::string::npos) {
      throw UsageError("the header " + quote(name) + " holds a line break");
    }
    if (!list || curl_slist_append(list.get(), line.c_str()) == nullptr) throw std::bad_alloc();
  }
  return list;
}

struct ReplyBody {
  std::string text;
  size_t longest;
};

size_t append_to_body(char* data, size_t /*one*/, size_t size, void* destination) {
  auto& body = *static_cast<ReplyBody*>(destination);
  if (size > body.longest - body.text.size()) return 0;
  body.text.append(data, size);
  return size;
}

void set_call_options(CURL* easy, const HttpCall& call) {
  const auto limit = std::chrono::ceil<std::chrono::milliseconds>(call.time_limit);
  curl_easy_setopt(easy, CURLOPT_URL, call.url.c_str());
  curl_easy_setopt(easy, CURLOPT_PROTOCOLS_STR, "http,https");
  curl_easy_setopt(easy, CURLOPT_USERAGENT, "netgist");
  curl_easy_setopt(easy, CURLOPT_NOSIGNAL, 1L);
  curl_easy_setopt(easy, CURLOPT_QUICK_EXIT, 1L);  // Leave a stuck name lookup behind.
  curl_easy_setopt(easy, CURLOPT_TIMEOUT_MS, std::max<long>(limit.count(), 1));
  if (!call.ca_file.empty()) {
    curl_easy_setopt(easy, CURLOPT_CAINFO, call.ca_file.c_str());
    curl_easy_setopt(easy, CURLOPT_CAPATH, nullptr);
  }
  if (call.body) {
    curl_easy_setopt(easy, CURLOPT_POSTFIELDSIZE_LARGE, static_cast<curl_off_t>(call.body->size()));
    curl_easy_setopt(easy, CURLOPT_POSTFIELDS, call.body->data());
  }
}

// As curl_easy_perform, but a stop request ends it at once.
CURLcode perform_until_stopped(CURL* easy, const std::stop_token& stop) {
  const Owned<CURLM, curl_multi_cleanup> multi(curl_multi_init());
  if (!multi || curl_multi_add_handle(multi.get(), easy) != CURLM_OK) return CURLE_OUT_OF_MEMORY;
  const std::stop_callback wake(stop, [&] { curl_multi_wakeup(multi.get()); });
  int running = 0;
  while (!stop.stop_requested() && curl_multi_perform(multi.get(), &running) == CURLM_OK) {
    if (running == 0 || curl_multi_poll(multi.get(), nullptr, 0, 1000, nullptr) != CURLM_OK) break;
  }
  int more = 0;
  const CURLMsg* done = curl_multi_info_read(multi.get(), &more);
  const CURLcode result = done != nullptr ? done->data.result : CURLE_ABORTED_BY_CALLBACK;
  curl_multi_remove_handle(multi.get(), easy);
  return result;
}

// Not libcurl's detailed message, which may quote the URL.
std::string transfer_problem(CURL* easy, CURLcode code, const HttpCall& call) {
  long error_number = 0;
  curl_easy_getinfo(easy, CURLINFO_OS_ERRNO, &error_number);
  switch (code) {
    case CURLE_COULDNT_RESOLVE_HOST:
      return "the name does not resolve";
    case CURLE_OPERATION_TIMEDOUT:
      return "no reply within " + format_duration(call.time_limit);
    case CURLE_WRITE_ERROR:
      return "the reply is larger than " + format_size(call.longest_body);
    case CURLE_ABORTED_BY_CALLBACK:
      return "the request was cancelled";
    case CURLE_GOT_NOTHING:
      return "it closed the connection without a reply";
    case CURLE_UNSUPPORTED_PROTOCOL:
    case CURLE_WEIRD_SERVER_REPLY:
      return "the reply is not HTTP";
    case CURLE_SSL_CONNECT_ERROR:
      return "the TLS handshake failed; is it a plain http server?";
    case CURLE_PEER_FAILED_VERIFICATION:
      return "its certificate is not trusted, has expired or is for another name";
    case CURLE_SSL_CACERT_BADFILE:
      return "cannot read the trusted certificates " + quote(call.ca_file);
    default:
      return error_number != 0 ? error_text(static_cast<int>(error_number))
                               : to_lower(curl_easy_strerror(code));
  }
}

Duration retry_after_in(CURL* easy) {
  curl_off_t seconds = 0;
  curl_easy_getinfo(easy, CURLINFO_RETRY_AFTER, &seconds);
  return std::chrono::seconds(std::clamp<curl_off_t>(seconds, 0, 24h / 1s));
}

std::optional<Time> date_in(CURL* easy) {
  curl_header* header = nullptr;
  if (curl_easy_header(easy, "Date", 0, CURLH_HEADER, -1, &header) != CURLHE_OK) return {};
  const time_t seconds = curl_getdate(header->value, nullptr);
  if (seconds < 0 || seconds > latest_time.time_since_epoch() / 1s) return {};
  return Time(std::chrono::seconds(seconds));
}

}  // namespace

HttpReply http_fetch(const HttpCall& call, const std::stop_token& stop) {
  static const CURLcode started = curl_global_init(CURL_GLOBAL_DEFAULT);
  const UrlParts url = split_url(call.url);
  const auto headers = header_list(call);
  ReplyBody body{"", call.longest_body};
  const Owned<CURL, curl_easy_cleanup> easy(started == CURLE_OK ? curl_easy_init() : nullptr);
  if (!easy) throw Failure("cannot start libcurl");

  set_call_options(easy.get(), call);
  if (is_loopback_host(url.host)) {
    curl_easy_setopt(easy.get(), CURLOPT_PROXY, "");
    if (call.any_name) curl_easy_setopt(easy.get(), CURLOPT_SSL_VERIFYHOST, 0L);
  }
  curl_easy_setopt(easy.get(), CURLOPT_HTTPHEADER, headers.get());
  curl_easy_setopt(easy.get(), CURLOPT_WRITEFUNCTION, append_to_body);
  curl_easy_setopt(easy.get(), CURLOPT_WRITEDATA, &body);
  if (const CURLcode code = perform_until_stopped(easy.get(), stop); code != CURLE_OK) {
    throw Failure("cannot reach " + url.origin + ": " + transfer_problem(easy.get(), code, call));
  }

  long status = 0;
  curl_easy_getinfo(easy.get(), CURLINFO_RESPONSE_CODE, &status);
  return {static_cast<int>(status), std::move(body.text), retry_after_in(easy.get()),
          date_in(easy.get())};
}

std::string url_origin(const std::string& url) { return split_url(url).origin; }

std::string url_encode(std::string_view text) {
  if (text.empty()) return "";
  const Owned<char, curl_free> encoded(
      curl_easy_escape(nullptr, text.data(), static_cast<int>(text.size())));
  if (!encoded) throw std::bad_alloc();
  return encoded.get();
}

}  // namespace netgist::daemon
