"""The page in headless Chromium, opened as a local file."""

import shutil
from contextlib import contextmanager

import pytest
from report_world import (
    HERTZ,
    HOSTILE,
    write_alignment,
    write_data,
    write_decoding,
    write_learning,
    write_world,
)

import govor

pytestmark = pytest.mark.slow

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
PATIENCE_MS = 120_000  # a busy machine starves a browser
expect.set_options(timeout=PATIENCE_MS)

# Notes the length and the middle pitch of all that is played. It loops until the test lets it end.
LISTENER = """
window.played = [];
const start = AudioBufferSourceNode.prototype.start;
AudioBufferSourceNode.prototype.start = function (when, offset, seconds) {
  const at = (time) => Math.round((offset + seconds / 2 + time) * this.buffer.sampleRate);
  const samples = this.buffer.getChannelData(0).slice(at(-0.05), at(0.05));
  const hertz = 10 * samples.filter((sample, n) => sample >= 0 && samples[n - 1] < 0).length;
  played.push({ seconds, hertz });
  this.loop = !window.letEnd;
  start.call(this, when, offset, this.loop ? undefined : seconds);
};
"""


@pytest.fixture(scope="module")
def visit():
    """Opens a report, and afterwards checks that it logged nothing and asked for nothing but itself."""
    program = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    if not program:
        pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=program).new_page(offline=True)
        page.set_default_timeout(PATIENCE_MS)
        page.add_init_script(LISTENER)
        messages, requests = [], []
        page.on("console", lambda message: messages.append(message.text))
        page.on("pageerror", lambda error: messages.append(error.stack))
        page.on("request", lambda request: requests.append(request.url))

        @contextmanager
        def opened(path):
            del messages[:], requests[:]
            page.goto(path.as_uri())
            assert not messages
            yield page
            assert page.evaluate("window.hacked") is None
            assert (messages, requests) == ([], [path.as_uri()])

        yield opened


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    data, results = write_world(folder)
    govor.write_report(results, folder / "report.html", reference=data, train=data)
    shutil.rmtree(data)
    return folder / "report.html"


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def choose(page, menu, option):
    page.get_by_label(menu, exact=True).select_option(label=option)


def heard(page, button):
    """The length and the pitch of what the button has started to play."""
    expect(button).to_have_attribute("aria-pressed", "true")
    last = page.evaluate("played.at(-1)")
    return pytest.approx(last["seconds"], abs=0.03), pytest.approx(last["hertz"], abs=20)


def test_figures_and_plots(visit, report):
    with visit(report) as page:
        assert texts(page, "#systems b") == ["33.33", "25.00", "−8.33"]
        assert texts(page, "#systems td.unclear") == ["unclear"]
        assert texts(page, "#speakers b") == ["28.6", "42.9", "20.0", "20.0"]
        assert texts(page, ".rules td, .drifts td") == ["t -> d / _ #", "−1.50", "12.5", "t", "<d|>", "12.5"]
        marks = page.locator("figure").evaluate_all(
            "all => all.map(each => [...each.querySelectorAll('circle')].map(dot => dot.getBBox().y))"
        )
        trials, likelihood, changed, variativity = marks  # y grows downwards
        assert trials[0] < trials[1] and changed[0] < changed[1]
        assert likelihood[0] - likelihood[1] == pytest.approx(3 * (likelihood[1] - likelihood[2]), 1e-3)
        assert likelihood[0] > likelihood[1] and variativity[0] < variativity[1] == variativity[2]


def test_filtering(visit, report):
    with visit(report) as page:
        assert texts(page, ".id") == ["a1", "a2", "b1"]
        for kind, ids in {
            "substitutions": ["a1"],
            "insertions": ["a2"],
            "deletions": ["b1"],
            "fewer errors than the other": ["a1", "a3"],
            "more errors than the other": ["a2"],
            "any error": ["a1", "a2", "b1"],
        }.items():
            choose(page, "Kind of error", kind)
            assert texts(page, ".id") == ids
        for query, ids in {
            "ЕЛКА": ["a1"],
            "мир нет": ["b1"],
            "2": ["a2"],
            "кот": [],
            "": ["a1", "a2", "b1"],
        }.items():
            page.get_by_placeholder("word or id").fill(query)
            assert texts(page, ".id") == ids
        page.locator(".chips").get_by_label("мир deleted").click()
        assert texts(page, ".id") == ["b1"]
        page.locator("#speakers").get_by_role("button", name="a", exact=True).click()
        assert texts(page, ".id") == ["a1", "a2"]
        choose(page, "System", "old")
        assert texts(page, ".id") == ["a1", "a3"]

        assert texts(page, ".word") == ["нет", "ёлка"]
        choose(page, "Kind of variant", "a new variant")
        assert (texts(page, ".word"), texts(page, ".phones del")) == (["ёлка"], ["j"])
        page.get_by_placeholder("word or origin").fill("нет")
        assert texts(page, ".word") == []


def test_playing(visit, report):
    with visit(report) as page:
        whole = page.get_by_label("Play b1", exact=True)
        whole.click()
        assert heard(page, whole) == (1.8, HERTZ["мир"])
        expect(page.locator(".now")).to_have_count(1)
        error = page.locator("article").get_by_label("ёлка recognised as мир")
        error.click()
        assert heard(page, error) == (0.85, HERTZ["ёлка"])
        assert page.locator("[aria-pressed=true]").count() == 1
        token = page.get_by_label("Play нет in b1")
        token.click()
        assert heard(page, token) == (0.7, HERTZ["нет"])
        token.click()
        assert page.locator("[aria-pressed=true], .now").count() == 0

        page.evaluate("window.letEnd = true")
        token.click()
        page.wait_for_function("() => played.length === 4")
        expect(token).to_have_attribute("aria-pressed", "false")


def test_keyboard(visit, report):
    with visit(report) as page:
        page.keyboard.press("/")
        page.keyboard.type("a")
        assert texts(page, ".id") == ["a1", "a2"]
        for key in ("Tab", "Tab", "Tab", "Tab", "ArrowDown", "Enter"):
            page.keyboard.press(key)
        button = page.get_by_label("Play a2", exact=True)
        assert heard(page, button)[0] == 1.2
        page.keyboard.press("Escape")
        expect(button).to_have_attribute("aria-pressed", "false")


def test_themes_and_a_narrow_screen(visit, report):
    def brightness():
        return page.evaluate("Number(getComputedStyle(document.body).backgroundColor.match(/\\d+/))")

    with visit(report) as page:
        assert brightness() > 200
        page.emulate_media(color_scheme="dark")
        assert brightness() < 50
        choose(page, "Theme", "light")
        assert brightness() > 200
        page.emulate_media(color_scheme="light")
        size = page.viewport_size
        page.set_viewport_size({"width": 380, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") <= 380
        page.set_viewport_size(size)


def test_a_long_list_without_audio_comes_a_page_at_a_time(visit, tmp_path):
    write_decoding(tmp_path / "data", {f"u{n:03}": "да" for n in range(70)})
    write_decoding(tmp_path / "out", {f"u{n:03}": "нет" for n in range(1, 70)})
    govor.write_report(tmp_path / "out", tmp_path / "report.html", reference=tmp_path / "data/text")
    with visit(tmp_path / "report.html") as page:
        assert page.locator(".play, #speakers").count() == 0
        assert texts(page, "#errors > .pager [role=status]") == ["10 of 70 utterances"]
        page.get_by_role("button", name="Show more").click()
        assert texts(page, ".id") == [f"u{n:03}" for n in range(1, 51)]
        choose(page, "Kind of error", "no transcript")
        assert texts(page, ".id") == ["u000"]


def test_hostile_names_stay_text(visit, tmp_path):
    data = write_data(tmp_path / "data", {each: f"{each} да" for each in HOSTILE}, lambda key: f"{key}!")
    out = write_decoding(tmp_path / "out", {each: f"{each}? да" for each in HOSTILE})
    variants = [(each, phones, 0.5, 1, each, f"{each}@0") for each in HOSTILE for phones in ("a", each)]
    learnt = write_learning(tmp_path / "learnt", variants)
    (learnt / "report.md").write_text("\n".join(HOSTILE))
    results = [f"<b>old</b>={data}", f"</title><script>={out}", f"<i>={learnt}"]
    govor.write_report(results, tmp_path / "report.html", reference=data, train=data)
    with visit(tmp_path / "report.html") as page:
        for selector in (".id", "article .said", ".word", ".phones mark", ".summary"):
            assert sorted(texts(page, selector)) == sorted(HOSTILE), selector
        assert sorted(texts(page, "#speakers .link")) == sorted(f"{each}!" for each in HOSTILE)
        assert texts(page, "#systems tbody th") == ["<b>old</b>", "</title><script>"]
        assert page.locator("main :is(script, img, i, [onload], [onerror])").count() == 0
        assert page.locator(".tokens .play").count() == 2 * len(HOSTILE)
        page.get_by_placeholder("word or id").fill(HOSTILE[1])
        assert texts(page, ".id") == [HOSTILE[1]]
        page.locator("article .play").click()
        assert heard(page, page.locator("article .play"))[0] == 1.2


def test_a_change_to_the_dictionary_shows_its_evidence_and_plays(visit, tmp_path):
    data, results = write_world(tmp_path)
    header = "word was is readings share low high sentences speakers spelling who examples"
    row = ["<b>да", "t a", "d a", "8", "0.75", "0.41", "0.93", "3", "5", "agrees", "a:4 b:2", "a1@0.00"]
    (tmp_path / "learnt/changes.tsv").write_text(header.replace(" ", "\t") + "\n" + "\t".join(row), "utf-8")
    govor.write_report(results, tmp_path / "report.html", reference=data, train=data)
    with visit(tmp_path / "report.html") as page:
        shown = [text.strip() for text in texts(page, ".changes tbody :is(th, td)")]
        assert shown[:8] == ["<b>да", "t a", "d a", "75 % of 8 [41, 93]", "3", "5", "agrees", "a:4 b:2"]
        page.locator(".changes .play").click()
        expect(page.locator(".changes .play")).to_have_attribute("aria-pressed", "true")


def test_doubtful_places_are_filtered_found_on_the_timeline_and_played(visit, tmp_path):
    data, _ = write_world(tmp_path)
    govor.write_report(tmp_path / "aligned", tmp_path / "r.html", reference=data)
    with visit(tmp_path / "r.html") as page:
        assert texts(page, ".stretch .pair") == ["…", "Дом,", "мир"]
        line = page.locator(".timeline").first
        line.click(position={"x": line.bounding_box()["width"] - 2, "y": 10})
        assert texts(page, ".stretch .pair") == ["мир"]
        page.get_by_label("Kind of mismatch").select_option("speech differs from the text")
        page.locator(".stretch .play").click()
        page.wait_for_function("() => played.length")
        assert page.evaluate("played[0].hertz") == pytest.approx(HERTZ["нет"], abs=30)


def test_a_hostile_alignment_stays_text(visit, tmp_path):
    write_alignment(
        tmp_path / "out", [(text, "0", "1", "differs", text, text, text, "0") for text in HOSTILE]
    )
    govor.write_report(tmp_path / "out", tmp_path / "r.html")
    with visit(tmp_path / "r.html") as page:
        assert texts(page, ".stretch .pair") == HOSTILE


def test_a_glossarys_entries_are_listed(visit, tmp_path):
    (tmp_path / "ref").write_text("u1 call anna\nu2 ask boris\n")
    (tmp_path / "hyp").write_text("u1 call anna\nu2 ask anna\n")
    govor.write_report(
        [tmp_path / "hyp"], tmp_path / "page.html", reference=tmp_path / "ref", hotwords=["Anna", "Boris"]
    )
    with visit(tmp_path / "page.html") as page:
        expect(page.locator("#glossary tbody tr")).to_have_text(["hyp50.000.00211", "Anna111", "Boris100"])
