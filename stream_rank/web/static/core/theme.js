// Light or dark: the system's choice, unless the reader has made one.

import { byId, h } from "./dom.js";
import { stored } from "./storage.js";

const choice = stored("localStorage", "theme");

export function startTheme(onChange) {
  const picker = byId("theme");
  const apply = () => {
    document.documentElement.style.colorScheme = picker.value;
    onChange();
  };
  picker.value = choice.get() ?? picker.value;
  picker.addEventListener("change", () => {
    choice.set(picker.value);
    apply();
  });
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", apply);
  apply();
}

/** A CSS colour as the theme now resolves it, for plotly, which cannot read variables. */
export function resolved(colour) {
  const probe = document.body.appendChild(h("i", { hidden: true, style: `color: ${colour}` }));
  const value = getComputedStyle(probe).color;
  probe.remove();
  return value;
}
