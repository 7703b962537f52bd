// The health of the pipeline: rate, lag, snapshots, rejections and warnings.

import { byId, h, show } from "../core/dom.js";
import { clock, count, duration, plural, significant } from "../core/format.js";
import { figure } from "./parts.js";

const RATE_WINDOW = 10000;

let samples = [];

export function showPipeline(status) {
  const rejected = Object.values(status.rejected).reduce((sum, number) => sum + number, 0);
  const rate = measureRate(status.events);
  const figures = [
    figure("Rate", "Events a second.", rate !== null && rate < 10 ? significant(rate) : count(rate)),
    figure("Lag", "Records not yet applied.", count(status.lag)),
    figure("Delay", "From arrival to effect.", duration(status.event_delay_seconds)),
    figure("Snapshot age", "Work a restart would replay.", duration(status.snapshot_age_seconds)),
    figure("Duplicates", "Repeats of an event_id.", count(status.duplicates)),
    figure("Late", "Events out of time order.", count(status.late)),
    figure("Corrections", "Changes to past results.", count(status.corrections)),
    figure("Rejected", "Events that were refused.", count(rejected)),
  ];
  const where = status.mode === "kafka" ? `on Kafka with ${plural(status.workers, "worker")}` : "on its embedded log";
  byId("pipeline-card").hidden = false;
  show(
    byId("pipeline"),
    h("p", { class: "note" }, `The whole service, over all boards: version ${status.version}, ${where}.`),
    h(
      "div",
      { class: "tiles" },
      figures.map((parts) => h("div", { class: "figure" }, parts)),
    ),
  );
  const warnings = status.recent_warnings;
  show(
    byId("rejections"),
    rejected > 0 && [reasons(status.rejected), recent("Recent rejections", status.recent_rejections)],
  );
  show(
    byId("warnings"),
    warnings.length > 0 && [
      h("p", { class: "reasons" }, h("span", { class: "flag" }, "warnings")),
      recent("Recent warnings", warnings),
    ],
  );
}

/** Events a second over the last few answers; null until there are two. */
function measureRate(events) {
  const now = performance.now();
  const usable = (sample) => sample.events <= events && now - sample.at < 3 * RATE_WINDOW;
  samples = [...samples.filter(usable), { at: now, events }];
  while (samples.length > 2 && now - samples[1].at > RATE_WINDOW) samples.shift();
  const [first] = samples;
  return now - first.at < 500 ? null : (1000 * (events - first.events)) / (now - first.at);
}

function reasons(rejected) {
  const counted = Object.entries(rejected).filter(([, number]) => number > 0);
  const flag = ([reason, number]) => h("span", { class: "flag falling" }, `${reason} ${count(number)}`);
  return h("p", { class: "reasons" }, counted.map(flag));
}

function recent(title, messages) {
  const entries = messages.map(({ time, message, source }) =>
    h("li", {}, message, h("span", { class: "note" }, `${clock(new Date(time * 1000))} · ${source}`)),
  );
  return h("ul", { class: "recent", tabindex: 0, "aria-label": title }, entries);
}
