// Browser storage throws where the reader has blocked it. A value then lasts as long as the page.

/** One remembered string. `area` is "localStorage" or "sessionStorage". */
export function stored(area, name) {
  const key = `stream-rank.${name}`;
  let value = attempt(() => window[area].getItem(key));
  return {
    get: () => value,
    set(text) {
      value = text;
      attempt(() => window[area].setItem(key, text));
    },
  };
}

function attempt(action) {
  try {
    return action();
  } catch {
    return null;
  }
}
