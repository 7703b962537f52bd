// Light or dark: the system's choice, unless the reader has made one.

import { byId, h } from "./dom.js";
import { stored } from "./storage.js";

const choice = stored("localStorage", "theme");
const systemDark = matchMedia("(prefers-color-scheme: dark)");

export function startTheme(onChange) {
  const apply = () => {
    document.documentElement.style.colorScheme = choice.get() ?? "";
    onChange();
  };
  byId("theme").addEventListener("click", () => {
    // Switching back to what the system has means following the system again.
    const system = systemDark.matches ? "dark" : "light";
    const next = (choice.get() || system) === "dark" ? "light" : "dark";
    choice.set(next === system ? "" : next);
    apply();
  });
  systemDark.addEventListener("change", apply);
  apply();
}

/** A CSS colour as the theme now resolves it, for plotly, which cannot read variables. */
export function resolved(colour) {
  const probe = document.body.appendChild(h("i", { hidden: true, style: `color: ${colour}` }));
  const value = getComputedStyle(probe).color;
  probe.remove();
  return value;
}
