// The page as a whole: which systems are shown, the theme, and the keys.

function scoringSections(scoring) {
  const names = scoring.systems.map(({ name }, number) => [name, number]);
  const own = menu("System", names, update);
  const other = menu("Compared with", [["none", null], ...names], update);
  [own.chosen, other.chosen] = [names.length - 1, 0];
  const view = {
    listeners: [],
    /** The systems to show, each as [class, number]. */
    shown: () => [["own", view.own], ["other", view.other]].filter(([, system]) => system !== null),
  };

  function update() {
    [view.own, view.other] = [own.chosen, other.chosen === own.chosen ? null : other.chosen];
    for (const listener of view.listeners) listener();
  }

  const sections = [
    systemsSection(scoring),
    scoring.glossary && glossarySection(scoring, view),
    scoring.speakers.length > 1 && speakersSection(scoring, view, (name) => errors.showErrorsOf(name)),
  ];
  const errors = errorsSection(scoring, view);
  if (names.length > 1) document.querySelector("header").append(labelled("System", own), labelled("against", other));
  update();
  return [sections, errors.node];
}

function themeMenu() {
  const themes = [["auto", "light dark"], ["light", "light"], ["dark", "dark"]];
  const theme = menu("Theme", themes, () => (document.documentElement.style.colorScheme = theme.chosen));
  return labelled("Theme", theme);
}

function onKey(event) {
  if (event.key === "Escape") stopPlaying();
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches("input, select")) return;
  // By the key's place too, because a Russian layout has no slash there.
  if (event.key === "/" || event.code === "Slash") {
    const inView = (box) => box.closest("section").getBoundingClientRect().bottom > innerHeight / 3;
    [...document.querySelectorAll("input[type=search]")].find(inView)?.focus();
    event.preventDefault();
  }
  const item = event.target.closest("article, .variants tbody");
  const next = { ArrowDown: item?.nextElementSibling, ArrowUp: item?.previousElementSibling }[event.key];
  if (next) {
    (next.querySelector(".play") ?? next).focus({ preventScroll: true });
    next.scrollIntoView({ block: "nearest" });
    event.preventDefault();
  }
}

const { scoring, alignments, lexicons } = JSON.parse(document.getElementById("data").textContent);
refill(
  document.querySelector("main"),
  scoring && scoringSections(scoring),
  alignments.map(alignmentSection),
  lexicons.map(lexiconSection),
  html("footer", { class: "dim" }, "Keys: / searches, ↑ and ↓ move through a list, Enter or Space plays, Esc stops."),
);
document.querySelector("header").append(themeMenu());
document.addEventListener("keydown", onKey);
