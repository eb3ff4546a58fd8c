// The aligned errors. A pair is [said, recognised, start, end]: a word may be null, and the times absent.

const CONTEXT_SECONDS = 0.25;

const kindOf = ([said, heard]) =>
  said === heard ? "right" : said === null ? "insertion" : heard === null ? "deletion" : "substitution";
const described = ([said, heard]) =>
  said === null ? `${heard} inserted` : heard === null ? `${said} deleted` : `${said} recognised as ${heard}`;

/** Where a pair is in the audio. A deleted word lies somewhere in or between its neighbours. */
function spanOf(pairs, place) {
  const timed = (pair) => pair.length > 2;
  if (timed(pairs[place])) return { start: pairs[place][2] - CONTEXT_SECONDS, end: pairs[place][3] + CONTEXT_SECONDS };
  const [before, after] = [pairs.slice(0, place).findLast(timed), pairs.slice(place).find(timed)];
  return (before || after) && { start: before?.[2], end: after?.[3] };
}

/** One system's words for an utterance. An error shows what was said above what was recognised. */
function alignedWords({ pairs, missing }, audio, sought) {
  const cells = pairs.map((pair, place) => {
    const kind = kindOf(pair);
    const classes = `pair ${kind}${sought(pair) ? " sought" : ""}`;
    if (kind === "right") return html("span", { class: classes }, pair[0]);
    const words = [html("span", { class: "said" }, pair[0]), html("span", { class: "heard" }, pair[1])];
    const span = audio && spanOf(pairs, place);
    const common = { class: classes, "aria-label": described(pair), title: described(pair) };
    if (!span) return html("span", { ...common, role: "img" }, words);
    const click = (event) => toggle(event.currentTarget, audio, span);
    return html("button", { ...common, "aria-pressed": "false", click }, words);
  });
  const follow = (time) =>
    cells.forEach((cell, place) => cell.classList.toggle("now", time !== null && pairs[place][2] <= time && time < pairs[place][3]));
  const node = html("div", { class: "words" }, cells, missing != null && note(`Counted as deleted: ${missing}`));
  return { node, follow };
}

function utteranceCard(utterance, systems, shown, sought) {
  const { id, speaker, words, audio } = utterance;
  const versions = shown.map(([, system]) => utterance.systems[system]);
  const text = ({ pairs, missing }) => JSON.stringify([pairs.map((pair) => pair[1]), missing]);
  const lines = versions.map((version, number) =>
    number > 0 && text(version) === text(versions[0]) ? { node: dim("the same") } : alignedWords(version, audio, sought),
  );
  const follow = (time) => lines.forEach((line) => line.follow?.(time));
  const tally = (kind, system, number) =>
    html(
      "div",
      { class: "tally" },
      shown.length > 1 && html("div", { class: `key ${kind}` }, systems[system].name),
      lines[number].follow && dim(counted(versions[number].errors, "error")),
    );
  return html(
    "article",
    { tabindex: -1 },
    html(
      "h3",
      {},
      audio && playButton(`Play ${id}`, audio, { follow }),
      html("bdi", { class: "id" }, id),
      speaker !== id && dim(speaker),
      dim(counted(words, "word")),
    ),
    shown.map(([kind, system], number) => [tally(kind, system, number), lines[number].node]),
  );
}

/** Returns the section, and a function that narrows it to one speaker. */
function errorsSection({ systems, speakers, listed, wrong, audioNote }, view) {
  const own = (utterance) => utterance.systems[view.own];
  const gain = (utterance) => (view.other === null ? 0 : utterance.systems[view.other].errors - own(utterance).errors);
  const errors = (utterance) => ("missing" in own(utterance) ? 0 : own(utterance).errors); // those show nothing
  const having = (kind) => (utterance) => own(utterance).pairs.some((pair) => kindOf(pair) === kind);
  const kinds = [
    ["any error", (utterance) => own(utterance).errors > 0],
    ...["substitution", "deletion", "insertion"].map((kind) => [`${kind}s`, having(kind)]),
  ];
  const orders = [
    ["most errors", (a, b) => errors(b) - errors(a)],
    ["fewest errors", (a, b) => own(a).errors - own(b).errors],
    ["highest WER", (a, b) => errors(b) / (b.words || 1) - errors(a) / (a.words || 1)],
    ["id", () => 0],
  ];
  if (systems.some((system) => system.missing > 0)) kinds.push(["no transcript", (each) => "missing" in own(each)]);
  if (systems.length > 1) {
    kinds.push(["fewer errors than the other", (each) => gain(each) > 0], ["more errors than the other", (each) => gain(each) < 0]);
  }

  const search = html("input", { type: "search", placeholder: "word or id", input: update });
  const kind = menu("Kind of error", kinds, update);
  const speaker = menu("Speaker", [["all", null], ...speakers.map(({ name }) => [name, name])], update);
  const order = menu("Order of utterances", orders, update);
  const audible = html("input", { type: "checkbox", change: update });
  const [cards, chips] = [html("div", { class: "cards" }), html("div", { class: "chips" })];
  let [confusion, terms] = [null, []];

  const isConfusion = (pair) => pair[0] === confusion[0] && pair[1] === confusion[1];
  const holds = (pair, term) => pair.slice(0, 2).some((word) => word !== null && folded(word).includes(term));
  const sought = (pair) => (confusion !== null && isConfusion(pair)) || terms.some((term) => holds(pair, term));
  const list = pager(cards, 10, "utterance", (each) => utteranceCard(each, systems, view.shown(), sought));
  const confusions = pager(chips, 10, "confusion", (each) =>
    html(
      "button",
      { "aria-pressed": "false", "aria-label": `${described(each)}: ${each[2]}`, click: (event) => pick(each, event.currentTarget) },
      [html("bdi", {}, each[0] ?? "∅"), " → ", html("bdi", {}, each[1] ?? "∅"), " ", dim(whole(each[2]))],
    ),
  );

  function pick(chosen, chip) {
    confusion = chosen === confusion ? null : chosen;
    for (const each of chips.children) each.setAttribute("aria-pressed", each === chip && confusion !== null);
    update();
  }

  function update() {
    stopPlaying();
    terms = folded(search.value).match(/\S+/g) ?? [];
    const matches = (utterance) =>
      kind.chosen(utterance) &&
      (speaker.chosen === null || utterance.speaker === speaker.chosen) &&
      (!audible.checked || utterance.audio) &&
      (confusion === null || own(utterance).pairs.some(isConfusion)) &&
      terms.every((term) => folded(utterance.id).includes(term) || own(utterance).pairs.some((pair) => holds(pair, term)));
    list.show(listed.filter(matches).sort(order.chosen));
  }

  function showErrorsOf(name) {
    [speaker.chosen, kind.selectedIndex, search.value] = [name, 0, ""];
    pick(null);
    node.scrollIntoView();
    speaker.focus({ preventScroll: true });
  }

  view.listeners.push(() => {
    confusions.show(systems[view.own].confusions);
    pick(null);
  });
  const withAudio = listed.filter((each) => each.audio).length;
  const legend = [["said", "recognised"], ["deleted", null], [null, "inserted"]];
  const node = section(
    "errors",
    "Errors",
    note(
      listed.length < wrong && `Of ${whole(wrong)} utterances with errors, ${whole(listed.length)} are listed: each speaker's worst.`,
      audioNote,
      withAudio > 0 && "Press an error to hear just that place.",
    ),
    html("h3", {}, "Commonest errors"),
    html("div", { class: "confusions" }, chips, confusions.footer),
    html(
      "div",
      { class: "controls" },
      labelled("Search", search),
      labelled("With", kind),
      speakers.length > 1 && labelled("Speaker", speaker),
      labelled("Order", order),
      withAudio > 0 && withAudio < listed.length && labelled("Only with audio", audible),
      html("div", { class: "legend", "aria-hidden": "true" }, alignedWords({ pairs: legend }, null, () => false).node),
    ),
    cards,
    list.footer,
  );
  return { node, showErrorsOf };
}
