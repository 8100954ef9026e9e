// Views are plain objects, and patch() makes the document match them. Nothing here parses markup,
// which is why text from a device cannot become any.

const SVG = "http://www.w3.org/2000/svg";

/** @type {WeakMap<Node, Tag>} */
const shown = new WeakMap();

/** What is left out stays as empty text, so that its siblings keep their places and their focus.
 * @param {View} view @returns {(Tag | string)[]} */
function flatten(view) {
  if (Array.isArray(view)) return view.flatMap(flatten);
  return [typeof view === "number" ? String(view) : view || ""];
}

/** `name` may have classes, as in "td.number". An element whose `key` changes is made anew.
 * @param {string} name @param {Record<string, any>} attributes @param {View[]} children
 * @returns {Tag} */
export function h(name, attributes = {}, ...children) {
  const [tag, ...classes] = name.split(".");
  const all = [...classes, attributes.class].filter(Boolean).join(" ");
  return { name: tag, attributes: { ...attributes, class: all || null }, children: flatten(children) };
}

/** @param {Element} element @param {string} name @param {any} value */
function setAttribute(element, name, value) {
  if (/^on|checked$/i.test(name)) Object.assign(element, { [name]: value });
  else if (value === false || value === null || value === undefined) element.removeAttribute(name);
  else element.setAttribute(name, value === true ? "" : String(value));
}

/** @param {Element} parent @param {ChildNode | undefined} node @param {Tag} tag @returns {Element} */
function patchElement(parent, node, tag) {
  const old = node && shown.get(node);
  const fits = node instanceof Element && old?.name === tag.name && old.attributes.key === tag.attributes.key;
  const space = tag.name === "svg" ? SVG : parent.namespaceURI;
  const element = fits ? node : document.createElementNS(space, tag.name);
  const before = fits ? old.attributes : {};
  for (const name in { ...before, ...tag.attributes })
    if (name !== "key" && (before[name] !== tag.attributes[name] || name === "checked"))
      setAttribute(element, name, tag.attributes[name]);
  shown.set(element, tag);
  patch(element, tag.children);
  return element;
}

/** @param {ChildNode | undefined} node @param {string} text @returns {Text} */
function patchText(node, text) {
  if (!(node instanceof Text)) return new Text(text);
  if (node.data !== text) node.data = text;
  return node;
}

/** @param {Element} parent @param {View} view */
export function patch(parent, view) {
  const children = flatten(view);
  const nodes = [...parent.childNodes];
  children.forEach((child, i) => {
    const node = typeof child === "string" ? patchText(nodes[i], child) : patchElement(parent, nodes[i], child);
    if (!nodes[i]) parent.append(node);
    else if (node !== nodes[i]) nodes[i].replaceWith(node);
  });
  nodes.slice(children.length).forEach((node) => node.remove());
}

let draw = () => {};
let isDue = false;

/** @param {() => void} drawAll */
export function onRedraw(drawAll) {
  draw = drawAll;
}

export function redraw() {
  if (isDue) return;
  isDue = true;
  requestAnimationFrame(() => {
    isDue = false;
    draw();
  });
}
