// Builds elements, and patches them into the page without disturbing its reader.
// Strings only ever become text nodes or attribute values, so a name cannot become markup.

export const byId = (id) => document.getElementById(id);

const SVG_TAGS = ["svg", "path"];

/** An element. `null` and `false` leave out an attribute or a child. */
export function h(tag, attributes, ...children) {
  const element = SVG_TAGS.includes(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element[name] = value;
    else if (value != null && value !== false) element.setAttribute(name, value);
  }
  element.append(...present(children));
  return element;
}

/**
 * Makes the container hold these children, changing only what differs. Children with a
 * `data-key` keep their element when they change places. While the reader has text selected
 * in the container it is held as it is, and catches up when the selection goes.
 */
export function show(container, ...children) {
  const hold = isSelected(container);
  container.classList.toggle("held", hold);
  if (hold) {
    held.set(container, children);
    return;
  }
  held.delete(container);
  const hadFocus = container.contains(document.activeElement);
  patchChildren(container, [...h("div", {}, children).childNodes]);
  if (hadFocus && !container.contains(document.activeElement)) {
    container.focus({ preventScroll: true });
  }
}

/** Sets a field's text, unless the reader is in it. */
export function fill(input, value) {
  if (input !== document.activeElement) input.value = value;
}

/** Lets go of selected text, so that a view which the reader asked for is not held back. */
export function deselect() {
  if (!getSelection().isCollapsed) getSelection().removeAllRanges();
}

const held = new Map();

document.addEventListener("selectionchange", () => {
  for (const [container, children] of [...held]) show(container, children);
});

function present(children) {
  return children.flat(Infinity).filter((child) => child != null && child !== false);
}

function isSelected(container) {
  const selection = getSelection();
  return !selection.isCollapsed && container.contains(selection.anchorNode);
}

function keyed(nodes) {
  let unkeyed = 0;
  return new Map(
    nodes.map((node) => {
      const key = node.dataset?.key;
      return [`${node.nodeName} ${key === undefined ? unkeyed++ : `=${key}`}`, node];
    }),
  );
}

function patchChildren(parent, wanted) {
  const existing = keyed([...parent.childNodes]);
  const nodes = [...keyed(wanted)].map(([key, node]) => {
    const match = existing.get(key);
    existing.delete(key);
    return match ? patch(match, node) : node;
  });
  for (const node of existing.values()) node.remove();

  // Moving an element takes its focus away, so the others are moved past the focused one.
  let next = parent.firstChild;
  for (const node of nodes) {
    if (node === next || node.contains(document.activeElement)) next = node.nextSibling;
    else parent.insertBefore(node, next);
  }
}

function patch(node, wanted) {
  if (node.nodeType === Node.TEXT_NODE) {
    if (node.data !== wanted.data) node.data = wanted.data;
    return node;
  }
  for (const name of node.getAttributeNames()) {
    if (!wanted.hasAttribute(name)) node.removeAttribute(name);
  }
  for (const { name, value } of wanted.attributes) {
    if (node.getAttribute(name) !== value) node.setAttribute(name, value);
  }
  node.onclick = wanted.onclick;
  patchChildren(node, [...wanted.childNodes]);
  return node;
}
