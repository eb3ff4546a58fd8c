// Where audio and text disagree. Times are in seconds from the start of the recording.

const MISMATCHES = {
  "not in text": ["insertion", "speech not in the text"],
  "not said": ["deletion", "text not said"],
  differs: ["substitution", "speech differs from the text"],
};

function clock(seconds) {
  const parts = [seconds / 3600, (seconds / 60) % 60, seconds % 60].map(Math.floor);
  return parts.slice(parts[0] > 0 ? 0 : 1).map((part, n) => String(part).padStart(n > 0 ? 2 : 1, "0")).join(":");
}

/** A lane for each kind. `pick` is told the time that was pressed. */
function timeline({ id, seconds }, stretches, pick) {
  const at = (time) => `${(100 * time) / (seconds || 1)}%`;
  const marks = stretches.map(({ start, end, kind, text }) => {
    const lane = Object.keys(MISMATCHES).indexOf(kind);
    const box = { class: MISMATCHES[kind][0], x: at(start), width: at(end - start), y: 3 + 11 * lane, height: 8 };
    // A rectangle of no width is not drawn, so a line marks each start.
    const line = { class: box.class, x1: box.x, x2: box.x, y1: box.y, y2: box.y + box.height };
    return svg("g", {}, svg("title", {}, `${clock(start)}, ${MISMATCHES[kind][1]} ${text}`), svg("rect", box), svg("line", line));
  });
  const steps = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600];
  const step = steps.find((each) => seconds / each <= 7) ?? seconds;
  const ticks = Array.from({ length: Math.ceil(seconds / step - 0.3) }, (_, n) => svg("text", { x: at(n * step), y: 50 }, clock(n * step)));
  function click(event) {
    const { left, width } = event.currentTarget.getBoundingClientRect();
    pick((seconds * (event.clientX - left)) / width);
  }
  const label = `${counted(stretches.length, "doubtful place")} along ${id}`;
  return svg("svg", { class: "timeline", role: "img", "aria-label": label, click }, svg("rect", { class: "track", width: "100%", height: 36 }), marks, ticks);
}

function stretchCard({ id, start, end, kind, text, before, after, words, audio }, named) {
  const [colour, meaning] = MISMATCHES[kind];
  const length = kind === "not said" ? counted(words, "word") : `${fixed(end - start, 1)} s`;
  return html(
    "article",
    { tabindex: -1, class: "stretch" },
    html("h3", {}, audio && playButton(`Play ${id} at ${clock(start)}`, audio), clock(start), dim(length)),
    html(
      "div",
      {},
      html("div", { class: "tally dim" }, meaning, named && [" in ", html("bdi", { class: "id" }, id)]),
      html("p", {}, dim(html("bdi", {}, before)), " ", html("bdi", { class: `pair ${colour}` }, text || "…"), " ", dim(html("bdi", {}, after))),
    ),
  );
}

function alignmentSection({ name, aligned, words, seconds, kinds, recordings, stretches, failed, audioNote }, number) {
  const total = Object.values(kinds).reduce((sum, count) => sum + count, 0);
  const tests = Object.keys(MISMATCHES).filter((each) => each in kinds).map((each) => [MISMATCHES[each][1], (one) => one.kind === each]);
  const byTime = (a, b) => a.id.localeCompare(b.id) || a.start - b.start;
  const search = html("input", { type: "search", placeholder: "word or id", input: () => update() });
  const kind = menu("Kind of mismatch", [["all", () => true], ...tests], () => update());
  const order = menu("Order of places", [["largest", (a, b) => b.size - a.size], ["time", byTime]], () => update());
  const [cards, lines, from] = [html("div", { class: "cards" }), html("div"), html("button", { hidden: true, click: () => update() })];
  const list = pager(cards, 10, "place", (each) => stretchCard(each, aligned > 1));
  const own = Map.groupBy(stretches, (each) => each.id);

  /** With an `id`, only that recording's places from the one nearest to `time` on. */
  function update(id, time) {
    stopPlaying();
    const query = folded(search.value.trim());
    const holds = (each) => folded(`${each.id} ${each.before} ${each.text} ${each.after}`).includes(query);
    let found = (id === undefined ? stretches : own.get(id) ?? []).filter((each) => kind.chosen(each) && holds(each));
    found.sort(id === undefined ? order.chosen : byTime);
    if (id !== undefined) {
      const distances = found.map(({ start, end }) => Math.max(start - time, time - end, 0));
      found = found.slice(distances.indexOf(Math.min(...distances)));
      from.textContent = `${id} from ${clock(found[0]?.start ?? time)} ✕`;
    }
    from.hidden = id === undefined;
    list.show(found);
  }

  const timelines = pager(lines, 4, "recording", (each) =>
    html(
      "figure",
      {},
      html("figcaption", {}, html("bdi", { class: "id" }, each.id), " ", dim(`${clock(each.seconds)}, ${counted(each.words, "word")} timed, ${counted(each.stretches, "place")}`)),
      each.note && html("p", { class: "note worse" }, each.note),
      timeline(each, own.get(each.id) ?? [], (time) => update(each.id, time)),
    ),
  );
  const rows = html("tbody");
  const failures = pager(rows, 5, "recording", ([id, reason]) => html("tr", {}, html("th", { scope: "row" }, id), html("td", {}, reason)));
  timelines.show(recordings);
  failures.show(failed);
  update();
  const legend = Object.entries(MISMATCHES).map(([each, [colour, meaning]]) => html("span", { class: `key ${colour}` }, meaning, " ", dim(whole(kinds[each] ?? 0))));
  return section(
    `alignment-${number + 1}`,
    `Alignment: ${name}`,
    html(
      "p",
      { class: "summary" },
      `Timed ${counted(words, "word")} in ${counted(aligned, "recording")}, ${clock(seconds)} in all. `,
      total > 0 ? `Audio and text disagree in ${counted(total, "place")}.` : "Audio and text agree throughout.",
    ),
    failed.length > 0 && [html("h3", {}, "Not aligned"), table(["Recording", "Reason"], rows), failures.footer],
    total > 0 && [
      html("div", { class: "controls" }, legend),
      lines,
      recordings.length > 4 && timelines.footer,
      html("h3", {}, "Doubtful places"),
      note(
        "Press a timeline to go to that moment.",
        stretches.length < total && `The largest ${whole(stretches.length)} are listed; mismatches.tsv has all.`,
        audioNote,
      ),
      html("div", { class: "controls" }, labelled("Search", search), labelled("Kind", kind), labelled("Order", order), from),
      cards,
      list.footer,
    ],
  );
}
