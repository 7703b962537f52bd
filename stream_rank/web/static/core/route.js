// The view lives in the address's fragment, so that any view can be shared, even from a file.

import { deselect } from "./dom.js";

const listeners = [];

export function route() {
  return new URLSearchParams(location.hash.slice(1));
}

/** The address of this view with some changes. An empty value removes its key. */
function link(changes, base = route()) {
  for (const [key, value] of Object.entries(changes)) {
    base.delete(key);
    for (const one of [value].flat()) if (one) base.append(key, one);
  }
  return `#${base}`;
}

export const itemLink = (item) => link({ item, a: null, b: null, before: null, id: null, opponent: null, voter: null });

/** Records in the address what the view shows already. */
export function settle(changes) {
  history.replaceState(null, "", link(changes));
}

/** Changes the view in place, with no new entry in the browser's history. */
export function adjust(changes) {
  settle(changes);
  announce();
}

export function openBoard(board) {
  location.hash = link({ board }, new URLSearchParams());
}

export function onRoute(listener) {
  listeners.push(listener);
}

/** Adjusts the view once the reader pauses in typing. */
export function onTyping(input, changes) {
  let timer;
  input.addEventListener("input", () => {
    const typed = changes(input.value.trim().normalize());
    clearTimeout(timer);
    timer = setTimeout(() => adjust(typed), 200);
  });
  addEventListener("hashchange", () => clearTimeout(timer));
}

function announce() {
  deselect();
  for (const listener of listeners) listener();
}

addEventListener("hashchange", () => {
  // A field that has the focus keeps its text, which belongs to the view just left.
  if (document.activeElement?.matches("input")) document.activeElement.blur();
  announce();
});
