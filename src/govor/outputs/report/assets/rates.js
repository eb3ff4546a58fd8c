// WER by system and by speaker. A rate is [value, low, high] in percent, or [value] if it has no interval.

function withInterval([value, low, high], format = fixed) {
  return [html("b", {}, format(value)), low != null && dim(` [${format(low)}, ${format(high)}]`)];
}

function systemsSection({ systems, reference, utterances, words, normalised, learning }) {
  const several = systems.length > 1;
  const rates = axis(systems.flatMap((system) => system.wer), { ticks: 3 });
  const changes = axis([0, ...systems.flatMap((system) => system.change ?? [])], { ticks: 3 });

  function change(system) {
    if (!system.change) return [figure(dim("baseline")), bars(changes), html("td")];
    const verdict = system.significant ? (system.change[0] < 0 ? "better" : "worse") : "unclear";
    return [
      figure(withInterval(system.change, signed)),
      bars(changes, [verdict, system.change]),
      html("td", { class: verdict }, verdict),
    ];
  }

  const row = (system) =>
    html(
      "tr",
      {},
      html("th", { scope: "row" }, system.name, system.missing > 0 && dim(` ${whole(system.missing)} missing`)),
      figure(withInterval(system.wer)),
      bars(rates, ["own", system.wer]),
      [system.substitutions, system.deletions, system.insertions].map((count) => figure(whole(count))),
      several && change(system),
    );
  const headings = ["System", ">WER, %", ruler(rates), ">Sub", ">Del", ">Ins"];
  if (several) headings.push(">Change, points", ruler(changes), "Verdict");
  return section(
    "systems",
    learning ? "Before and after" : "Systems",
    note(
      `${learning ? "The development set, before learning and after it" : reference}: ${counted(utterances, "utterance")}, ${counted(words, "word")}.`,
      learning && "The choices were made on it, so other speech may gain less.",
      normalised && "Case, punctuation, stress marks, ё and tags are ignored.",
      "Brackets and whiskers are 95 % bootstrap intervals over utterances.",
      several && "Judge a gain by the change, which is paired, and not by whether two WERs' intervals overlap.",
    ),
    table(headings, html("tbody", {}, systems.map(row))),
  );
}

function glossarySection({ glossary, systems }, view) {
  const rate = (value) => figure(value === null ? dim("none said") : fixed(value));
  const systemRow = ({ rates, counts }, number) =>
    html("tr", {}, html("th", { scope: "row" }, systems[number].name), rates.map(rate), counts.map((count) => figure(whole(count))));
  const content = html("div");

  function update() {
    const shown = view.shown().map(([, system]) => system);
    const wrong = ({ said, counts }) => said - counts[view.own][0] + counts[view.own][1];
    const row = ({ text, said, counts }) =>
      html(
        "tr",
        {},
        html("th", { scope: "row" }, text),
        figure(whole(said)),
        shown.map((system) => counts[system].map((count) => figure(whole(count)))),
      );
    const names = shown.flatMap((system) => [`>${systems[system].name}, found`, ">False alarms"]);
    const body = html("tbody");
    const list = pager(body, 12, "term", row);
    list.show([...glossary.entries].sort((a, b) => wrong(b) - wrong(a)));
    refill(content, table(["Entry", ">Said", ...names], body), list.footer);
  }

  view.listeners.push(update);
  return section(
    "glossary",
    "Glossary",
    note("B-WER counts the errors on the glossary's words, and U-WER those on the others. The entries that are most often wrong come first."),
    table(["System", ">B-WER, %", ">U-WER, %", ">Said", ">Found", ">False alarms"], html("tbody", {}, glossary.systems.map(systemRow))),
    content,
  );
}

/** `view` says which systems are shown, and calls its listeners when that changes. */
function speakersSection({ speakers, systems }, view, showErrorsOf) {
  const content = html("div");
  const orders = [
    ["highest WER", (a, b) => b.wer[view.own][0] - a.wer[view.own][0]],
    ["lowest WER", (a, b) => a.wer[view.own][0] - b.wer[view.own][0]],
    ["most words", (a, b) => b.words - a.words],
    ["name", () => 0],
  ];
  const order = menu("Order of speakers", orders, update);

  function update() {
    const shown = view.shown();
    const scale = axis([0, ...speakers.flatMap((each) => shown.flatMap(([, system]) => each.wer[system]))], { ticks: 6 });
    const row = ({ name, utterances, words, wer }) =>
      html(
        "tr",
        {},
        html("th", { scope: "row" }, html("button", { class: "link", click: () => showErrorsOf(name) }, name)),
        figure(whole(utterances)),
        figure(whole(words)),
        shown.map(([, system]) => figure(withInterval(wer[system], (rate) => fixed(rate, 1)))),
        bars(scale, ...shown.map(([kind, system]) => [kind, wer[system]])),
      );
    const names = shown.map(([kind, system]) =>
      html("th", { scope: "col", class: "figure" }, html("span", { class: `key ${kind}` }, systems[system].name), ", WER %"),
    );
    const body = html("tbody");
    const list = pager(body, 12, "speaker", row);
    list.show([...speakers].sort(order.chosen));
    refill(content, table(["Speaker", ">Utterances", ">Words", ...names, ruler(scale)], body), list.footer);
  }

  view.listeners.push(update);
  return section(
    "speakers",
    "Speakers",
    note("Press a name for that speaker's errors.", speakers.some((each) => each.wer[0].length === 1) && "Too few utterances give no interval."),
    html("div", { class: "controls" }, labelled("Order", order)),
    content,
  );
}
