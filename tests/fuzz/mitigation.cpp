// What the mitigator reads: a daemon's answers, BIRD's replies, its own files, and a match as text.

#include "core/render/rule_text.hpp"
#include "daemon/mitigate/backend.hpp"
#include "daemon/mitigate/bird_control.hpp"
#include "daemon/mitigate/daemon_client.hpp"
#include "daemon/mitigate/state_json.hpp"
#include "tests/fuzz/target.hpp"

namespace netgist::test {
namespace {

namespace mitigation = netgist::daemon::mitigation;

constexpr int state_file_bit = 0, match_text_bit = 1, blackhole_bit = 2, rehearsal_bit = 3,
              bird_bit = 4;
constexpr Time mitigation_now{std::chrono::seconds(1'772'366'400)};

constexpr const char* example_floods = R"({"query": "anomalies",
  "period": {"to": "2026-03-01T12:00:00Z"}, "anomalies": [{"kind": "flood", "state": "active",
  "certainty": "high", "id": "0123456789abcdef", "summary": "A flood", "direction": "out",
  "start": "2026-03-01T11:59:00Z", "detected": "2026-03-01T11:59:01Z", "source": "198.18.0.9",
  "targets": ["198.18.0.0/15", "2001:db8::1"], "peak": {"packets_per_second": 8, "bits_per_second": 9},
  "signals": [{"name": "limit", "value": 4, "baseline": 1}], "signature": {
  "match": {"dst": "198.18.0.0/15", "proto": "udp", "min_length": 5, "max_length": 9, "fragment": true},
  "or": [{"dst": "2001:db8::1", "src": "::1,::2", "proto": "tcp", "dst_port": 1, "tcp_flags": "S"}]}}]})";

mitigation::State state_after(std::string_view answer, bool blackhole) {
  config::MitigationSettings settings{.never = {*parse_prefix("198.18.0.1")}, .max_rules = 3};
  if (blackhole) settings.action = config::MitigationSettings::Action::blackhole;
  const mitigation::Policy policy(settings,
                                  {*parse_prefix("198.18.0.0/16"), *parse_prefix("2001:db8::/48")});
  const std::vector<mitigation::Flood> floods = mitigation::read_floods(answer, mitigation_now);
  mitigation::State state;
  mitigation::RuleBook(state, policy, mitigation_now).follow(policy.plan(floods), 500);
  ensure(state.rules.size() <= settings.max_rules, "the cap on rules holds");
  for (const mitigation::Rule& rule : state.rules) {
    ensure(policy.objection_to(rule.match, blackhole).empty(), "a rule is one that is allowed");
    ensure(nftables_conditions(rule.match).find_first_of(";\n#\"") == std::string::npos,
           "a rule is one statement");
  }
  return state;
}

Inputs mitigation_seeds() {
  return {
      fuzz_input(0, {example_floods}),
      fuzz_input(1 << blackhole_bit, {example_floods}),
      fuzz_input(1 << state_file_bit, {format_state(state_after(example_floods, false))}),
      fuzz_input(1 << rehearsal_bit,
                 {R"({"query": "rehearsal", "items": [{"key": "dst=::1", "collateral": 0.5,
        "packets_per_second": 1, "bits_per_second": 8, "known": false, "doubt": "a"}]})"}),
      fuzz_input(1 << bird_bit, {"0002-Reading\n more\n0003 Reconfigured\n",
                                 "define a = 1;\nprotocol static a {\n  route ::1/128 blackhole; # "
                                 "until 2026-03-01T12:00:01Z\n}\n"}),
      fuzz_input(1 << match_text_bit,
                 {"src=::1,::2 dst=::/0 proto=tcp src_port=1 tcp_flags=SA length=4-6 fragment"})};
}

void fuzz_rehearsal(std::string_view answer) {
  is_refused([&] {
    const mitigation::Trial trial = mitigation::read_trials(answer, Inputs{"dst=::1"}).at(0);
    ensure(trial.collateral >= 0 && trial.collateral <= 1 && trial.usual.packets >= 0,
           "a trial's figures are in range");
  });
}

void fuzz_bird(std::string received, const std::string& file) {
  while (const auto reply = mitigation::BirdControl::take_reply(received))
    ensure(reply->code >= 0 && reply->code <= 9999, "a reply's code has four digits");
  ensure(mitigation::remaining_routes(file, all_time.to).protocols.find(" # until ") ==
             std::string::npos,
         "every route expires in the end");
}

void fuzz_mitigation(std::string_view bytes) {
  const FuzzInput input(bytes);
  if (input.chooses(rehearsal_bit)) return fuzz_rehearsal(input.part(0));
  if (input.chooses(bird_bit))
    return fuzz_bird(std::string(input.part(0)), std::string(input.part(1)));
  if (input.chooses(match_text_bit)) {
    if (const auto match = parse_match(input.part(0)))
      ensure(parse_match(to_string(*match)) == match, "a match reads back");
    return;
  }
  std::string stored;
  if (is_refused([&] {
        stored = format_state(input.chooses(state_file_bit)
                                  ? mitigation::parse_state(input.part(0))
                                  : state_after(input.part(0), input.chooses(blackhole_bit)));
      })) {
    return;
  }
  ensure(format_state(mitigation::parse_state(stored)) == stored, "the state reads back");
}

}  // namespace

FuzzTarget mitigation_target() { return {"mitigation", mitigation_seeds, fuzz_mitigation}; }

}  // namespace netgist::test
