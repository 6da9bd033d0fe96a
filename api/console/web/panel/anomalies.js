// The list of a period's anomalies.

import { fill, h } from "../base/dom.js";
import { capitalized, duration, moment } from "../base/format.js";
import { pageLink } from "../base/view.js";
import { badge, breakable, card, placeholder, show } from "../base/widgets.js";

const MOST_LISTED = 100;

/** @param {Anomaly} anomaly As "Flood on 198.51.100.2". */
export function headline({ kind, target, source }) {
  const from = source ? ` from ${source}` : "";
  return capitalized(kind) + (from || (target ? ` on ${target}` : " in the traffic"));
}

/** @param {Anomaly} anomaly */
export function toneOf({ kind }) {
  return kind === "flood" ? "bad" : "warning";
}

/** @param {Anomaly} anomaly */
export function stateBadge(anomaly) {
  const { start, end } = anomaly;
  return end
    ? badge(`lasted ${duration((Date.parse(end) - Date.parse(start)) / 1000)}`, "quiet")
    : badge("active", toneOf(anomaly));
}

/**
 * @param {Anomaly} anomaly
 * @param {boolean} withNode
 */
function entry(anomaly, withNode) {
  const link = h(
    "a",
    { href: pageLink({ anomaly: anomaly.id }), "data-tone": toneOf(anomaly) },
    h("strong", {}, breakable(headline(anomaly))),
    h("span", { class: "summary" }, anomaly.summary),
    h(
      "span",
      { class: "when" },
      moment(anomaly.start),
      anomaly.origin ? ` on ${anomaly.node}/${anomaly.origin}` : withNode && ` on ${anomaly.node}`,
      stateBadge(anomaly),
      anomaly.group && badge(anomaly.group, "quiet"),
      anomaly.certainty === "low" && badge("low certainty", "quiet"),
    ),
  );
  return h("li", {}, link);
}

/**
 * @param {Status} status
 * @param {Answer} answer About the period.
 * @returns {string | undefined} Why nothing was judged, if that is so.
 */
export function whyUnjudged(status, answer) {
  if (status.warnings.includes("detection is switched off")) return "Detection is switched off";
  return answer.total.packets === 0 ? "There was no traffic to judge" : undefined;
}

/**
 * @param {(anomaly: Anomaly) => boolean} [isWanted]
 * @returns {Part}
 */
export function anomaliesPanel(isWanted) {
  const count = h("span", { class: "aside" });
  const body = h("div", { class: "scrolling" });
  return {
    element: card("Anomalies", count, body),
    update: ({ ask, scope, status }) =>
      show(body, async () => {
        const answer = await ask("anomalies", { ...scope, rehearse: "no" });
        const anomalies = isWanted ? answer.anomalies.filter(isWanted) : answer.anomalies;
        const cut = anomalies.length > MOST_LISTED ? `the newest ${MOST_LISTED} of ` : "";
        const where = isWanted ? "concerning it" : "in this period";
        fill(count, anomalies.length > 0 && `${cut}${anomalies.length} ${where}`);
        if (anomalies.length === 0) {
          const unjudged = whyUnjudged(status, answer);
          return placeholder(
            unjudged ? `${unjudged}.` : `No flood, scan or shift was found ${where}.`,
          );
        }
        return h(
          "ol",
          { class: "anomalies" },
          anomalies.slice(0, MOST_LISTED).map((anomaly) => entry(anomaly, status.nodes.length > 1)),
        );
      }),
  };
}
