import gzip
import json

import pytest

from govor import check, read_corpus
from govor.errors import InputError
from govor.files import limits


def put(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / next(iter(files))


def json_lines(*rows):
    return "".join(json.dumps(row) + "\n" for row in rows)


def described(corpus):
    return [(each.id, each.speaker, each.words and " ".join(each.words)) for each in corpus]


def stretches(corpus):
    return [(each.id, each.audio.path.name, each.start, each.end, each.channel) for each in corpus]


ROWS = [
    {"audio_filepath": "clips/a.mp3", "duration": 1.2, "text": '"Да, мои\u0306', "speaker": "ann"},
    {"audio_filepath": "clips/b.mp3", "duration": 3, "text": "нет", "speaker": 7},
]
CSV = 'file_name,Transcription,Speaker ID\nclips/a.mp3,"""Да,\nмой",ann\nclips\\b.mp3,нет,7\n'


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("m.json", json_lines(*ROWS)),
        ("manifest", json_lines(*ROWS, ROWS[0])),
        ("m.jsonl.gz", gzip.compress(json_lines(*ROWS).encode())),
        ("m.json", json.dumps(ROWS)),
        ("m.json", json.dumps(ROWS, indent=2).encode("utf-16")),
        ("sub/m.json", json_lines(*ROWS)),
        ("test.tsv", 'client_id\tpath\tsentence\tage\nann\ta.mp3\t"Да, мой\t\n7\tb\tнет\n'),
        ("m.csv", CSV),
        (
            "m.csv",
            '\ufeffsep=;\r\npath;text;speaker;\r\n\r\na.mp3;"""Да, мой";ann;\r\n;;;\r\nb.mp3;нет;7;\r\n',
        ),
    ],
)
def test_every_manifest_gives_the_same_corpus(tmp_path, name, content):
    corpus = read_corpus(put(tmp_path, {name: content, "clips/a.mp3": "", "clips/b.mp3": ""}))
    assert described(corpus) == [("a", "ann", '"Да, мой'), ("b", "7", "нет")]
    assert [(each.audio.path.resolve(), each.start, each.end) for each in corpus] == [
        (tmp_path / "clips" / name, 0, None) for name in ("a.mp3", "b.mp3")
    ]


def test_segments_of_one_recording_are_named_after_their_places(tmp_path):
    rows = [{"audio_filepath": "call.wav", "offset": start, "duration": 1.5} for start in (None, 12.5)]
    rows += [
        {"audio": {"path": "call.wav"}, "start": "1,5", "end": 2, "channel": "B"},
        {"wav": "b.wav", "key": "u 1"},
    ]
    assert stretches(read_corpus(put(tmp_path, {"m.jsonl": json_lines(*rows)}))) == [
        ("call-0000000", "call.wav", 0, 1.5, None),
        ("call-0001250", "call.wav", 12.5, 14, None),
        ("call-B-0000150", "call.wav", 1.5, 2, 1),
        ("u_1", "b.wav", 0, None, None),
    ]


def test_an_audio_folder_takes_its_metadata_and_loses_no_file(tmp_path):
    files = {"train/metadata.csv": "id,file_name,text\n1,a.wav,да\n2,gone.wav,нет\n", "train/a.wav": ""}
    files |= {
        "train/c.wav": "",
        "test/metadata.jsonl": json_lines({"file_name": "d.wav", "text": "ну", "spk": "s"}),
    }
    put(tmp_path, files | {"test/d.wav": ""})
    expected = [("a", "train", "да"), ("c", "train", None), ("d", "s", "ну"), ("gone", "train", "нет")]
    assert described(read_corpus(tmp_path)) == expected
    assert [each.id for each in read_corpus(tmp_path / "train/metadata.csv")] == ["a", "gone"]


def test_ljspeech(tmp_path):
    put(tmp_path, {"metadata.csv": 'LJ1|"In 1455|"In fourteen fifty-five\n', "wavs/LJ1.wav": ""})
    assert described(read_corpus(tmp_path)) == [("LJ1", "LJ1", '"In fourteen fifty-five')]


def test_metadata_of_another_kind_does_not_stop_a_folder(tmp_path, caplog):
    put(tmp_path, {"metadata.csv": "name,age\nann,3\n", "a.wav": ""})
    assert described(read_corpus(tmp_path)) == [("a", "a", None)]
    assert "metadata.csv: it has no column such as 'file_name'" in caplog.text


RECORDING = {"id": "r", "sources": [{"type": "file", "channels": [0, 1], "source": "r.wav"}], "duration": 20}
SUPERVISION = {
    "id": "u1",
    "recording_id": "r",
    "start": 2.5,
    "duration": 1,
    "channel": 1,
    "text": "да",
    "speaker": "ann",
}
CUT = {"id": "c", "start": 2, "duration": 5, "channel": 1, "recording": RECORDING, "type": "MonoCut"}


def test_lhotse(tmp_path):
    files = {
        "x_supervisions_dev.jsonl": json_lines(SUPERVISION),
        "x_recordings_dev.jsonl": json_lines(RECORDING),
    }
    put(tmp_path, files | {"cuts.jsonl": json_lines(CUT | {"supervisions": [SUPERVISION | {"start": 0.5}]})})
    for names in (["cuts.jsonl"], ["x_supervisions_dev.jsonl"], files):
        corpus = read_corpus([tmp_path / name for name in names])
        assert (described(corpus), stretches(corpus)) == (
            [("u1", "ann", "да")],
            [("u1", "r.wav", 2.5, 3.5, 1)],
        )
    assert stretches(read_corpus(tmp_path / "x_recordings_dev.jsonl")) == [("r", "r.wav", 0, None, None)]
    untranscribed = put(tmp_path, {"cuts.jsonl": json_lines(CUT | {"supervisions": []})})
    assert stretches(read_corpus(untranscribed)) == [("c", "r.wav", 2, 7, 1)]


def test_lhotses_commands_run_only_when_allowed(tmp_path):
    path = put(
        tmp_path,
        {"r.jsonl": json_lines({"id": "r", "sources": [{"type": "command", "source": "cat r.wav"}]})},
    )
    with pytest.raises(InputError, match=r"r.jsonl:1: .*--allow-pipes"):
        read_corpus(path)
    assert read_corpus(path, allow_pipes=True)[0].audio.command == "cat r.wav"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"path": "a"}\n{"path": "b"\n', ":2: this is not JSON"),
        ('[{"path": "a"},\n\n{"path": b}]', ":3: this is not JSON"),
        ('[{"path": "a"},\n\n{"text": "b"}]', ":3: no recording is named"),
        ('[{"path": "a"},\n', "truncated"),
        ('{"path": "a"}\n[1]\n', ":2: expected a JSON object"),
        ('{"path": ' + "[" * 100_000, ":1: the JSON is nested too deeply"),
        ('{"path": "a", "text": ["да"]}', ":1: 'text' must be text"),
        ('{"path": "a\\ud800"}', ":1: 'path' must be text"),
        ('{"path": "a", "offset": NaN}', ":1: 'offset' must be a number of seconds"),
        ('{"path": "a", "start": 2, "end": 1}', ":1: the segment cannot run"),
        ('{"path": "s3://bucket/a.wav"}', ":1: .* is an address"),
        ('{"path": "a", "text": "x"}\n{"path": "a", "text": "y"}', ":2: the id 'a' is repeated; line 1"),
        ("path,text\na,one, two\n", ":2: the row has 3 fields and the header 2"),
        ('path,text\na,"one\nb,two\n', ":2: this row's quotation marks"),
        ("ID,wav,start,stop\nu,a,0,16000\n", ":2: 'start' and 'stop' count samples"),
        ("a.wav,one\n", "this is not a manifest"),
        (json_lines({"id": "c", "tracks": []}), ":1: mixed and padded cuts"),
        (json_lines(RECORDING | {"transforms": [{"name": "Speed"}]}), ":1: the recording is perturbed"),
    ],
)
def test_errors_name_the_line_and_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_corpus(put(tmp_path, {"m.csv": content}))


def test_an_array_has_a_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "JSON_CHARACTERS", 100)
    with pytest.raises(InputError, match="write JSON lines"):
        read_corpus(put(tmp_path, {"m.json": json.dumps(ROWS)}))


def test_check_lists_every_faulty_line_and_missing_file(tmp_path):
    problems = check(put(tmp_path, {"m.jsonl": '{"path": "a.wav"}\n{"path"\n{"text": "x"}\n'}))
    assert [(each.summary, len(each.cases)) for each in problems] == [
        ("data: lines are faulty", 2),
        ("data: files are missing", 1),
    ]


def test_a_quoted_cell_may_hold_line_breaks_and_an_open_quote_swallows_no_row(tmp_path):
    rows = ['a.wav\t"one ""two""\n\nthree"\tann', 'b.wav\t"never closed', 'c.wav\tclosed here"\tbob']
    corpus = read_corpus(put(tmp_path, {"m.tsv": "\n".join(["path\ttext\tspeaker", *rows])}))
    expected = [("a", "ann", 'one "two" three'), ("b", "b", '"never closed'), ("c", "bob", 'closed here"')]
    assert described(corpus) == expected
