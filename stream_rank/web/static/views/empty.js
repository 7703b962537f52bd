// What an empty board shows: the command that sends its first event.

import { byId, h, show } from "../core/dom.js";

/** `status` is the service's; a report has none. */
export function showEmpty(board, status) {
  const title = board === "default" ? "No events yet" : ["No events yet on ", h("bdi", {}, board)];
  show(
    byId("empty"),
    h("h1", {}, title),
    status ? instructions(board, status) : h("p", { class: "note" }, "This report holds no such board."),
  );
}

function instructions(board, { mode, writes, topics }) {
  const event = { ...(board !== "default" && { board }), winner: "Espresso", loser: "Filter" };
  // A link can name any board, and this text is pasted into a shell: leave nothing in it that
  // could end the quotes or that a terminal would act on.
  const escaped = (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const quoted = `'${JSON.stringify(event).replace(/[^ -&(-~]/g, escaped)}'`;
  const curl = [
    `curl ${new URL("api/events", location.href).href}`,
    "-H 'Content-Type: application/json'",
    writes !== "open" && '-H "Authorization: Bearer $STREAM_RANK_TOKEN"',
    `-d ${quoted}`,
  ];
  const send = [`printf '%s\\n' ${quoted} |`, `stream-rank send - --broker HOST:PORT --topic ${topics[0]}`];
  const kafka = mode === "kafka";
  return [
    h("p", { class: "note" }, "Send a first comparison, and the leaderboard appears here."),
    !kafka && writes === "off" &&
      h("p", { class: "aside" }, "Writes are off on this address. Restart the service with STREAM_RANK_TOKEN set."),
    !(kafka && writes === "off") && command(curl),
    kafka && [h("p", { class: "note" }, "Through Kafka, with your broker's address:"), command(send)],
  ];
}

function command(lines) {
  return h("pre", {}, lines.filter(Boolean).join(" \\\n  "));
}
