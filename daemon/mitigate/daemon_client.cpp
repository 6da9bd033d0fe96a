#include "daemon/mitigate/daemon_client.hpp"

#include <algorithm>

#include <nlohmann/json.hpp>

#include "core/base/error.hpp"
#include "core/base/text.hpp"

namespace netgist::daemon::mitigation {
namespace {

using AnswerJson = nlohmann::json;

constexpr size_t longest_answer = 32 << 20, longest_summary = 300;
constexpr int deepest_answer = 16;
constexpr double highest_rate = 1e15;

// The floods of an older answer are those of a file, or of a daemon whose clock is wrong.
constexpr Duration oldest_answer = 5min;

// These keep a request within the daemon's limits, also once it is percent-encoded.
constexpr size_t sources_in_a_piece = 150, pieces_in_a_request = 64, longest_pieces = 8000;

[[noreturn]] void refuse_answer(const std::string& why) {
  throw Failure("the answer is not a netgist daemon's: " + why);
}

template <class Read>
auto read_answer(std::string_view text, std::string_view query, Read read) {
  const auto is_shallow = [](int depth, AnswerJson::parse_event_t, const AnswerJson&) {
    if (depth > deepest_answer) refuse_answer("it is nested too deeply");
    return true;
  };
  try {
    const AnswerJson answer = AnswerJson::parse(text, is_shallow);
    if (answer.at("query") != query) refuse_answer("it is that of another query");
    return read(answer);
  } catch (const AnswerJson::exception& error) {
    refuse_answer(quote(error.what()));
  }
}

template <class Parse>
auto parsed_field(const AnswerJson& value, Parse parse) {
  const std::string text = value;
  const auto parsed = parse(text);
  if (!parsed) refuse_answer("cannot read " + quote(text));
  return *parsed;
}

const AnswerJson::array_t& as_list(const AnswerJson& value) {
  return value.get_ref<const AnswerJson::array_t&>();
}

double figure_field(const AnswerJson& value, double most = highest_rate) {
  if (!value.is_number() || value < 0 || value > most) refuse_answer("a figure is out of range");
  return value;
}

// A field that is not known here narrows the match, so it cannot be passed over.
Match read_match(const AnswerJson& fields) {
  std::string text;
  for (const auto& [name, value] : fields.get_ref<const AnswerJson::object_t&>()) {
    if (name == "min_length" || name == "max_length") continue;
    text += name == "fragment" && value == true
                ? "fragment "
                : name + '=' + (value.is_string() ? value.get<std::string>() : value.dump()) + ' ';
  }
  if (fields.contains("min_length") || fields.contains("max_length"))
    text += "length=" + fields.at("min_length").dump() + '-' + fields.at("max_length").dump();
  Match match = parsed_field(text, parse_match);
  if (!match.dst && match.src.empty()) refuse_answer("a signature has no address");
  std::ranges::sort(match.src);
  return match;
}

void read_signature(const AnswerJson& signature, Flood& flood) {
  flood.matches.push_back(read_match(signature.at("match")));
  for (const AnswerJson& other : as_list(signature.at("or")))
    flood.matches.push_back(read_match(other));
  for (const Match& match : flood.matches) {
    const auto holds_it = [&](const Prefix& target) { return overlap(target, target_of(match)); };
    const bool from_its_source = flood.source && match.src == std::vector{*flood.source};
    if (!from_its_source && std::ranges::none_of(flood.targets, holds_it))
      refuse_answer("a signature is not about its flood's target");
  }
}

void read_signals(const AnswerJson& signals, Flood& flood) {
  for (const AnswerJson& signal : as_list(signals)) {
    if (signal.at("name") == "target.packets")
      flood.usual_rate = figure_field(signal.at("baseline"));
    if (signal.at("name") != "limit") continue;
    // The limit may be in packets or in bits.
    const double value = figure_field(signal.at("value")),
                 limit = figure_field(signal.at("baseline"));
    flood.allowed_rate = flood.peak.packets * (value > limit ? limit / value : 1);
  }
}

Flood read_flood(const AnswerJson& anomaly) {
  const AnswerJson& peak = anomaly.at("peak");
  Flood flood{
      .id = anomaly.at("id"),
      .summary = printable(anomaly.at("summary").get<std::string>().substr(0, longest_summary)),
      .start = parsed_field(anomaly.at("start"), parse_time),
      .detected = parsed_field(anomaly.at("detected"), parse_time),
      .certain = anomaly.at("certainty") == "high",
      .alert_only = anomaly.value("alert_only", false),
      .outgoing = anomaly.value("direction", AnswerJson()) == "out",
      .peak = {figure_field(peak.at("packets_per_second")),
               figure_field(peak.at("bits_per_second")) / 8}};
  if (flood.id.size() != 16 || flood.id.find_first_not_of("0123456789abcdef") != std::string::npos)
    refuse_answer("cannot read the id " + quote(flood.id));
  for (const AnswerJson& target : as_list(anomaly.at("targets")))
    flood.targets.push_back(parsed_field(target, parse_prefix));
  if (flood.targets.empty() && !anomaly.at("target").is_null())
    flood.targets.push_back(parsed_field(anomaly.at("target"), parse_prefix));
  if (!anomaly.value("source", AnswerJson()).is_null())
    flood.source = parsed_field(anomaly.at("source"), parse_prefix);
  // An attacker has a say in these, and must not spoil the answer for the other floods.
  try {
    read_signals(anomaly.at("signals"), flood);
    if (!anomaly.at("signature").is_null()) read_signature(anomaly.at("signature"), flood);
  } catch (const Failure&) {
    flood.unreadable = true;
  }
  return flood;
}

// A match with some of its sources. The pieces of one share no packet, so their figures add up.
struct MatchPiece {
  size_t match = 0;
  std::string text;
};

std::vector<MatchPiece> pieces_of(std::span<const Match> matches) {
  std::vector<MatchPiece> pieces;
  for (size_t index = 0; index < matches.size(); ++index) {
    const std::span<const Prefix> all = matches[index].src;
    Match piece = matches[index];
    for (size_t first = 0; first == 0 || first < all.size(); first += sources_in_a_piece) {
      const auto some = all.subspan(first, std::min(sources_in_a_piece, all.size() - first));
      piece.src.assign(some.begin(), some.end());
      pieces.push_back({index, to_string(piece)});
    }
  }
  return pieces;
}

Trial read_trial(const AnswerJson& item) {
  Trial trial{.collateral = figure_field(item.at("collateral"), 1),
              .usual = {figure_field(item.at("packets_per_second")),
                        figure_field(item.at("bits_per_second")) / 8}};
  if (item.at("known").get<bool>()) return trial;
  trial.doubt = printable(item.at("doubt").get<std::string>().substr(0, longest_summary));
  if (trial.doubt.empty()) refuse_answer("a doubt has no reason");
  return trial;
}

void add_to_trial(Trial& trial, const Trial& piece) {
  trial.collateral = std::min(1.0, trial.collateral + piece.collateral);
  trial.usual.packets += piece.usual.packets;
  trial.usual.bytes += piece.usual.bytes;
  if (!piece.doubt.empty()) trial.doubt = piece.doubt;
}

}  // namespace

std::vector<Flood> read_floods(std::string_view answer, Time now) {
  return read_answer(answer, "anomalies", [&](const AnswerJson& body) {
    std::vector<Flood> floods;
    for (const AnswerJson& anomaly : as_list(body.at("anomalies"))) {
      if (anomaly.at("kind") != "flood" || anomaly.at("state") != "active") continue;
      Flood flood = read_flood(anomaly);
      // That of a group's or an interface's limit has no address to block.
      if (flood.source || !flood.targets.empty()) floods.push_back(std::move(flood));
    }
    if (floods.empty()) return floods;
    const Time time = parsed_field(body.at("period").at("to"), parse_time);
    if (now - time > oldest_answer)
      throw Failure("the daemon's floods are those of " + format_time(time) +
                    ", not of the present");
    return floods;
  });
}

std::vector<Trial> read_trials(std::string_view answer, std::span<const std::string> matches) {
  return read_answer(answer, "rehearsal", [&](const AnswerJson& body) {
    std::vector<Trial> trials;
    trials.reserve(matches.size());
    for (const std::string& match : matches) {
      const AnswerJson& item = body.at("items").at(trials.size());
      if (item.at("key") != match) refuse_answer("it rehearses another rule");
      trials.push_back(read_trial(item));
    }
    return trials;
  });
}

std::string DaemonClient::fetch(const std::string& query, Duration time_limit) const {
  HttpCall call = call_;
  call.url += "/api/v1/" + query;
  call.time_limit = time_limit;
  call.longest_body = longest_answer;
  HttpReply reply = http_fetch(call);
  if (reply.status == 200) return std::move(reply.body);
  const AnswerJson problem =
      AnswerJson::parse(reply.body.substr(0, longest_summary * 2), nullptr, false);
  const AnswerJson detail =
      problem.is_object() ? problem.value("detail", AnswerJson()) : AnswerJson();
  throw Failure(url_origin(call.url) + " answered with status " + std::to_string(reply.status) +
                (detail.is_string() ? ": " + printable(detail.get<std::string>()) : ""));
}

std::vector<Flood> DaemonClient::active_floods(Time now) const {
  std::string query = "anomalies?state=active&kind=flood&window=5s&rehearse=no";
  if (!settings_.nodes.empty()) query += "&node=" + url_encode(join(settings_.nodes, ","));
  return read_floods(fetch(query, 5s), now);
}

std::vector<Trial> DaemonClient::rehearse(std::span<const Match> matches, Time until,
                                          Duration time_limit) const {
  std::vector<Trial> trials(matches.size());
  const std::vector<MatchPiece> pieces = pieces_of(matches);
  for (size_t first = 0, end = 0; first < pieces.size(); first = end) {
    std::vector<std::string> texts{pieces[end++].text};
    while (end < pieces.size() && end - first < pieces_in_a_request &&
           join(texts, ";").size() + pieces[end].text.size() < longest_pieces) {
      texts.push_back(pieces[end++].text);
    }
    const std::string answer = fetch("rehearsal?window=1d&to=" + url_encode(format_time(until)) +
                                         "&min_history=" + format_duration(settings_.min_history) +
                                         "&match=" + url_encode(join(texts, ";")),
                                     time_limit);
    size_t index = first;
    for (const Trial& piece : read_trials(answer, texts))
      add_to_trial(trials[pieces[index++].match], piece);
  }
  return trials;
}

}  // namespace netgist::daemon::mitigation
