// Interval bars for tables, and plots.

/** A scale with round ticks that covers `values`. `at` maps a value to a share of its length. */
function axis(values, { ticks = 4, least = 0 } = {}) {
  let low = values.reduce((a, b) => Math.min(a, b));
  let high = values.reduce((a, b) => Math.max(a, b));
  if (low === high) [low, high] = low === 0 ? [0, 1] : [low - 1, high + 1];
  const rough = Math.max((high - low) / ticks, least);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const [first, last] = [Math.floor(low / step + 1e-9), Math.ceil(high / step - 1e-9)];
  const digits = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  return {
    ticks: Array.from({ length: last - first + 1 }, (_, number) => (first + number) * step),
    at: (value) => (value / step - first) / (last - first),
    label: (value) => fixed(value, digits),
  };
}

const along = (scale, value) => `${100 * scale.at(value)}%`;

/** The heading of a column of bars. */
function ruler(scale) {
  const labels = scale.ticks.map((tick) => svg("text", { x: along(scale, tick), y: "90%" }, scale.label(tick)));
  return html("td", { class: "bars", "aria-hidden": "true" }, svg("svg", {}, labels));
}

/** A cell with a dot and a whisker for each mark, [class, [value, low, high]]. It repeats figures beside it. */
function bars(scale, ...marks) {
  const grid = scale.ticks.map((tick) => {
    const x = along(scale, tick);
    return svg("line", { class: tick === 0 ? "zero" : "grid", x1: x, x2: x, y1: 0, y2: "100%" });
  });
  const drawn = marks.map(([kind, [value, low = value, high = value]], number) => {
    const y = `${(100 * (number + 1)) / (marks.length + 1)}%`;
    const whisker = svg("line", { x1: along(scale, low), x2: along(scale, high), y1: y, y2: y });
    return svg("g", { class: `mark ${kind}` }, whisker, svg("circle", { cx: along(scale, value), cy: y, r: 3.5 }));
  });
  return html("td", { class: "bars", "aria-hidden": "true" }, svg("svg", {}, grid, drawn));
}

/** Points are {x, y, hint}, perhaps with `low` and `high` for a whisker, a `tag` to stand by them, and a `kind`. */
function plot(title, xTitle, points, { joined = false, level, width = 340, height = 220 } = {}) {
  const [left, right, top, bottom] = [58, width - 22, 12, height - 42];
  const integral = (name) => (points.every((point) => Number.isInteger(point[name])) ? 1 : 0);
  const xs = axis(points.map((point) => point.x), { ticks: 6, least: integral("x") });
  const ys = axis(points.flatMap(({ y, low = y, high = y }) => [low, y, high]), { ticks: 6, least: integral("y") });
  const x = (value) => left + 14 + xs.at(value) * (right - left - 14);
  const y = (value) => bottom - ys.at(value) * (bottom - top);

  const frame = [
    ys.ticks.map((tick) => [
      svg("line", { class: "grid", x1: left, x2: right, y1: y(tick), y2: y(tick) }),
      svg("text", { class: "end", x: left - 6, y: y(tick) + 4 }, ys.label(tick)),
    ]),
    xs.ticks.map((tick) => svg("text", { x: x(tick), y: bottom + 18 }, xs.label(tick))),
    svg("text", { x: (left + right) / 2, y: height - 5 }, xTitle),
  ];
  const line = joined && svg("polyline", { points: points.map((each) => `${x(each.x)},${y(each.y)}`).join(" ") });
  const rule = level != null && svg("line", { class: "level", x1: left, x2: right, y1: y(level), y2: y(level) });
  const marks = points.map((point) => {
    // Points with the same x stand side by side, with their tags outwards.
    const peers = points.filter((each) => each.x === point.x);
    const side = peers.indexOf(point) - (peers.length - 1) / 2;
    const at = x(point.x) + 8 * side;
    return svg(
      "g",
      { class: `mark ${point.kind ?? "own"}` },
      svg("title", {}, point.hint),
      point.low != null && svg("line", { x1: at, x2: at, y1: y(point.low), y2: y(point.high) }),
      svg("circle", { cx: at, cy: y(point.y), r: 3.5 }),
      point.tag && svg("text", { class: "tag", x: at + (side < 0 ? -11 : 11), y: y(point.y) + 4 }, point.tag),
    );
  });
  const label = `${title}. ${points.map((point) => point.hint).join("; ")}`;
  const picture = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label });
  return html("figure", {}, html("figcaption", {}, title), fill(picture, {}, [frame, rule, line, marks]));
}
