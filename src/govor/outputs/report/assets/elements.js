// Building blocks. Data reaches the page only through fill(), as text nodes and attribute values.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value != null && value !== false) node.setAttribute(name, value === true ? "" : value);
  }
  for (const child of children.flat(Infinity)) if (child != null && child !== false) node.append(child);
  return node;
}

const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function refill(node, ...children) {
  node.replaceChildren();
  return fill(node, {}, children);
}

const whole = (number) => number.toLocaleString("en");
const counted = (number, noun) => `${whole(number)} ${noun}${number === 1 ? "" : "s"}`;
const fixed = (number, digits = 2) => number.toFixed(digits).replace("-", "−");
const signed = (number) => (number > 0 ? "+" : "") + fixed(number);
const note = (...sentences) => html("p", { class: "note" }, sentences.filter(Boolean).join(" "));
const dim = (...children) => html("span", { class: "dim" }, children);
const figure = (...children) => html("td", { class: "figure" }, children);
const labelled = (text, control) => html("label", {}, html("span", {}, text), control);

/** Searches ignore case, and ё against е. */
const folded = (text) => text.normalize().toLowerCase().replaceAll("ё", "е");

function section(id, title, ...children) {
  document.querySelector("nav").append(html("a", { href: `#${id}` }, title));
  return html("section", { id }, html("h2", {}, title), children);
}

/** A menu of [label, value] pairs. The value in force is its `chosen`. */
function menu(name, options, change) {
  const node = html("select", { "aria-label": name, change }, options.map(([label]) => html("option", {}, label)));
  return Object.defineProperty(node, "chosen", {
    get: () => options[node.selectedIndex][1],
    set: (value) => (node.selectedIndex = options.findIndex((option) => option[1] === value)),
  });
}

/** A heading that starts with ">" stands over figures. */
function table(headings, body) {
  const cell = (text) => html("th", { scope: "col", class: text[0] === ">" && "figure" }, text.replace(/^>/, ""));
  const head = html("thead", {}, html("tr", {}, headings.map((each) => (each.nodeType ? each : cell(each)))));
  return html("div", { class: "scrolls" }, html("table", {}, head, body));
}

/** Shows a long list in `parent` a few items at a time, so that its length costs nothing. */
function pager(parent, step, noun, draw) {
  let [items, nodes] = [[], []];
  const status = html("span", { role: "status", class: "dim" });
  const button = html("button", { click: showMore }, "Show more");

  function extend(count) {
    const added = items.slice(nodes.length, nodes.length + count).map(draw);
    nodes = nodes.concat(added);
    fill(parent, {}, added);
    button.hidden = nodes.length === items.length;
    status.textContent = (button.hidden ? "" : `${whole(nodes.length)} of `) + counted(items.length, noun);
    return added;
  }

  function showMore() {
    const [first] = extend(4 * step);
    if (first.tabIndex < 0) first.tabIndex = -1; // the keyboard goes on from the first new item
    first.focus({ preventScroll: true });
  }

  function show(matches) {
    for (const node of nodes) node.remove();
    [items, nodes] = [matches, []];
    extend(step);
  }

  return { show, footer: html("p", { class: "pager" }, status, button) };
}
