// The board picker.

import { byId, h, show } from "../core/dom.js";
import { openBoard } from "../core/route.js";

const picker = byId("board");
picker.addEventListener("change", () => openBoard(picker.value));

let shown;

export function showPicker(boards, current) {
  const names = [...new Set([...boards.map(({ board }) => board), current])].sort();
  // Touching a select while its list is open would move the reader's place in it.
  const state = JSON.stringify([names, current]);
  if (state === shown) return;
  shown = state;
  show(picker, names.map((name) => h("option", { value: name, "data-key": name }, shortened(name))));
  picker.value = current;
  picker.hidden = boards.length === 0;
}

function shortened(name) {
  const letters = [...name];
  return letters.length > 60 ? `${letters.slice(0, 40).join("")}…${letters.slice(-19).join("")}` : name;
}
