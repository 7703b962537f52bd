// Names for plotly, which reads tags, entities, templates and TeX in any text that it is given.

const MOST_LETTERS = 60;

const ruler = document.createElement("canvas").getContext("2d");

/** `{text, width}`: the name, cut in the middle to `widest` pixels, so that plotly shows it literally. */
export function fitted(name, { widest, size, weight }) {
  ruler.font = `${weight} ${size}px ${getComputedStyle(document.body).fontFamily}`;
  const width = (text) => Math.ceil(ruler.measureText(text).width);
  const letters = [...name];
  let short = name;
  for (let kept = Math.min(letters.length - 1, MOST_LETTERS); width(short) > widest && kept > 1; kept--) {
    const tail = Math.floor(kept / 2);
    short = `${letters.slice(0, kept - tail).join("")}…${letters.slice(-tail).join("")}`;
  }
  return { text: short.replace(/[&<>%$]/g, (letter) => `&#${letter.charCodeAt(0)};`), width: width(short) };
}
