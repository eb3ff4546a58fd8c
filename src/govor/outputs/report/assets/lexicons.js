// What `learn` or `train` found: the trials on development data, convergence, rules, and the variants.

function trialsPanel(trials) {
  const points = trials.map(({ name, variativity, wer, change }, number) => ({
    x: variativity,
    y: wer,
    ...(change && { low: wer - change[0] + change[1], high: wer - change[0] + change[2] }),
    kind: change ? "own" : "other",
    tag: String(number + 1),
    hint: `${name}: WER ${fixed(wer)} at ${fixed(variativity)} variants a word`,
  }));
  const level = trials.find((trial) => !trial.change)?.wer;
  const row = ({ name, variativity, wer, change }, number) =>
    html(
      "tr",
      {},
      html("th", { scope: "row" }, dim(number + 1), " ", name),
      figure(fixed(variativity)),
      figure(fixed(wer)),
      figure(change ? withInterval(change, signed) : dim("baseline")),
    );
  return html(
    "div",
    { class: "plots trials" },
    plot("Dev WER, %, against variativity", "variants a word", points, { level, width: Math.min(560, innerWidth), height: 290 }),
    html(
      "div",
      {},
      table(["Trial", ">Variants a word", ">WER, %", ">Change, points"], html("tbody", {}, trials.map(row))),
      note("The dashed line is the baseline. A whisker is the 95 % interval of the change from it."),
    ),
  );
}

function convergencePanel(rounds) {
  function curve(title, column, shown) {
    const points = shown.map((each) => ({ x: each.round, y: each[column], hint: `round ${each.round}: ${each[column]}` }));
    return points.length > 0 && plot(title, "round", points, { joined: true });
  }
  return html(
    "div",
    { class: "plots" },
    curve("Log-likelihood of a frame, nats", "log_likelihood", rounds),
    curve("Change in the counts, tokens", "changed", rounds.slice(1)), // the first round has none to differ from
    curve("Variants a word", "variativity", rounds),
  );
}

/** What holds for all words: rules between phones, and phones that drift towards others. */
function habitsPanel({ rules, drifts }) {
  function listing(noun, title, explanation, headings, items, cells) {
    if (items.length === 0) return null;
    const body = html("tbody");
    const list = pager(body, 6, noun, (item) => html("tr", {}, cells(item)));
    list.show(items);
    return html("div", { class: `${noun}s` }, html("h3", {}, title), note(explanation), table(headings, body), list.footer);
  }
  const phones = (text) => html("td", { class: "phones" }, text);
  return html(
    "div",
    { class: "plots trials" },
    listing(
      "rule",
      "The strongest rules",
      "Found in the audio. # is the edge of a word, and 0 no phone.",
      ["Rule", ">Log-odds", ">Rate, %"],
      rules,
      ({ rule, logOdds, rate }) => [phones(rule), figure(fixed(logOdds)), figure(fixed(100 * rate, 1))],
    ),
    listing(
      "drift",
      "Phones partly said as others",
      "The variants of the HMM states, added up by phone.",
      ["Phone", "Said as", ">Of its frames, %"],
      drifts,
      ({ phone, said, percent }) => [phones(phone), phones(said), figure(fixed(percent, 1), share(percent / 100))],
    ),
  );
}

/** A variant's phones, marked where they differ from the word's first variant. */
function phonesOf(pairs) {
  const phone = ([first, own]) => (first === own ? own : own === null ? html("del", {}, first) : html("mark", {}, own));
  return pairs.map((pair) => [phone(pair), " "]);
}

function tokenOf(word, { id, start, audio }) {
  return audio && playButton(`Play ${word} in ${id} at ${fixed(start)} s`, audio);
}

function share(part) {
  return svg("svg", { class: "share", "aria-hidden": "true" }, svg("rect", { width: `${100 * part}%`, height: "100%" }));
}

function wordRows({ word, tokens, variants, rare }) {
  const heading = html(
    "th",
    { scope: "rowgroup", rowspan: variants.length },
    html("bdi", { class: "word" }, word),
    " ",
    dim(counted(tokens, "token"), rare > 0 && `, ${counted(rare, "rarer variant")}`),
  );
  const row = ({ phones, probability, tokens: own, origin, new: isNew, examples }, number) => {
    const buttons = examples.map((example) => tokenOf(word, example)).filter(Boolean);
    const place = examples.slice(0, 1).map(({ id, start }) => dim(`${id} at ${fixed(start)} s`));
    return html(
      "tr",
      { class: probability === 0 && "dropped" },
      number === 0 && heading,
      html("td", { class: "phones" }, phonesOf(phones)),
      figure(fixed(own, 1), share(own / Math.max(tokens, 1))),
      figure(probability > 0 ? fixed(probability, 3) : "dropped"),
      html("td", { class: "origin" }, isNew && probability > 0 && [html("b", {}, "new"), " "], origin),
      html("td", { class: "tokens" }, buttons.length > 0 ? buttons : place),
    );
  };
  return html("tbody", { tabindex: -1 }, variants.map(row));
}

function variantsPanel({ words, varied, audioNote }) {
  const hasExamples = (word) => word.variants.some((variant) => variant.examples.length > 0);
  const hasAudio = (word) => word.variants.some((variant) => variant.examples.some((example) => example.audio));
  const kinds = [
    ["any variant", () => true],
    ["a new variant", (word) => word.variants.some((variant) => variant.new && variant.probability > 0)],
    ["a dropped variant", (word) => word.variants.some((variant) => variant.probability === 0)],
    ["audio", hasAudio],
  ].filter(([, test]) => words.some(test));
  const search = html("input", { type: "search", placeholder: "word or origin", input: update });
  const kind = menu("Kind of variant", kinds, update);
  const frame = table(["Word", "Phones", ">Tokens", ">Probability", "Origin", words.some(hasExamples) ? "Examples" : ""]);
  const list = pager(frame.firstChild, 8, "word", wordRows);

  function update() {
    stopPlaying();
    const query = folded(search.value.trim());
    const found = (word) => [word.word, ...word.variants.map((each) => each.origin)].some((text) => folded(text).includes(query));
    const exact = (word) => Number(folded(word.word) === query);
    list.show(words.filter((word) => kind.chosen(word) && found(word)).sort((a, b) => exact(b) - exact(a)));
  }

  update();
  return [
    html("h3", {}, "Variants"),
    note(
      "Words, by how often they were not said as their first variant. Differences from that one are marked.",
      words.length < varied && `Of ${whole(varied)} such words, ${whole(words.length)} are listed.`,
      audioNote,
    ),
    html("div", { class: "controls" }, labelled("Search", search), labelled("With", kind)),
    fill(frame, { class: "scrolls variants" }, []),
    list.footer,
  ];
}

/** The entries that dictionary.txt changes, each with its evidence. */
function changesPanel({ changes }) {
  const percent = (part) => fixed(100 * part, 0);
  const row = (change) =>
    html(
      "tr",
      {},
      html("th", { scope: "row" }, html("bdi", {}, change.word)),
      html("td", { class: "phones" }, change.was),
      html("td", { class: "phones" }, phonesOf(change.phones)),
      figure(`${percent(change.share)} % of ${whole(change.readings)} `, dim(`[${percent(change.low)}, ${percent(change.high)}]`)),
      figure(whole(change.sentences)),
      figure(whole(change.speakers)),
      html("td", {}, change.spelling),
      html("td", {}, dim(change.who)),
      html("td", { class: "tokens" }, change.examples.map((example) => tokenOf(change.word, example) || dim(`${example.id} `))),
    );
  const body = html("tbody");
  const list = pager(body, 8, "change", row);
  list.show(changes);
  return html(
    "div",
    { class: "changes" },
    html("h3", {}, "Changes to the dictionary"),
    note("The readings that have the new form, with a 95 % interval, and the sentences and speakers that they come from."),
    table(["Word", "Was", "Is", ">Readings", ">Sentences", ">Speakers", "Spelling", "Who", "Examples"], body),
    list.footer,
  );
}

function lexiconSection(lexicon, number) {
  return section(
    `lexicon-${number + 1}`,
    `Pronunciations: ${lexicon.name}`,
    lexicon.summary.map((sentence) => html("p", { class: "summary" }, sentence)),
    lexicon.changes.length > 0 && changesPanel(lexicon),
    lexicon.trials.length > 0 && trialsPanel(lexicon.trials),
    lexicon.rounds.length > 0 && convergencePanel(lexicon.rounds),
    lexicon.rules.length + lexicon.drifts.length > 0 && habitsPanel(lexicon),
    lexicon.words.length > 0 ? variantsPanel(lexicon) : note("No word was heard in any but its first variant."),
  );
}
