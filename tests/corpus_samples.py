"""Small manifests, transcripts and media for the fuzzer, and what it does with each."""

import io
import json

import av
import numpy as np

import govor
from govor.corpus.audio import load_audio
from govor.corpus.subtitles import transcript_words
from govor.scoring.files import score_files

_RECORDING = {"id": "r", "sources": [{"type": "file", "channels": [0], "source": "a.wav"}], "transforms": []}
_SUPERVISION = {"id": "u", "start": 0.01, "duration": 0.02, "channel": 0, "text": "да", "speaker": "s"}
_ROW = {"audio_filepath": "a.wav", "offset": 0.01, "duration": 0.02, "text": "да", "channel": 0}

MANIFESTS = {
    "nemo.json": f"{json.dumps(_ROW)}\n{json.dumps(_ROW | {'offset': 0, 'id': 5})}\n",
    "array.json": json.dumps([_ROW, {"audio": {"path": "a.flac"}}], indent=1),
    "cuts.jsonl": json.dumps(
        {"id": "c", "start": 0, "supervisions": [_SUPERVISION], "recording": _RECORDING}
    ),
    "voice.tsv": 'client_id\tpath\tsentence\ns\ta.mp3\t"Да\ns\ta.wav\tнет\n',
    "table.csv": 'file_name,text,start,end\na.wav,"да, ""нет""",0.01,0.03\n',
}
TRANSCRIPTS = {
    "ref.stm": "a 1 s 0.00 0.55 <o> { да / 21 / @ } (ну)\na 1 s 0.55 2.0 нет 5-го 1,5%\n",
    "ref.trn": "{ да / { 2 / нет } } (ну) (a)\n",
    "sentences": "the cat 1905\nthe $1.50 dog\n\n",
}
SUBTITLES = {
    "cues.ass": "[Events]\nDialogue: 0,0:00:01.00,0:00:02.00,Main,,0,0,0,,{\\i1}ANN: Yes,\\N(laughs)\n",
    "cues.srt": "1\n00:00:01,000 --> 00:00:02,500\n<i>Да,</i>\nнет\n\n2\n00:00:03,000 --> 00:00:04,000\n12\n",
    "cues.vtt": "WEBVTT\n\nNOTE a\n\nb\n00:01.000 --> 00:02.000 line:0\n<v A>да<00:01.500> &#38; нет\n",
}
MEDIA = {"a.m4a": ("mp4", "aac"), "a.mka": ("matroska", "flac"), "a.aac": ("adts", "aac")}


def _encoded(form, codec):
    samples = np.random.default_rng(0).normal(0, 0.1, (2, 2048)).astype(np.float32)
    frame = av.AudioFrame.from_ndarray(samples, "fltp", "stereo")
    frame.sample_rate, frame.pts = 8000, 0
    with av.open(stream := io.BytesIO(), "w", form, options={"fflags": "bitexact"}) as container:
        track = container.add_stream(codec, 8000, layout="stereo")
        container.mux([*track.encode(frame), *track.encode(None)])
    return stream.getvalue()


def corpus_files():
    return MANIFESTS | TRANSCRIPTS | SUBTITLES | {name: _encoded(*kind) for name, kind in MEDIA.items()}


def _heard(path):
    return [
        load_audio(each, 8000)
        for channel in (None, "each")
        for each in govor.read_corpus(path, False, channel)
    ]


def _scored(path):
    hypothesis = path if path.name == "sentences" else path.with_name("ctm")
    return str(score_files(path, hypothesis, numbers=True))


CORPUS_USES = dict.fromkeys([*MANIFESTS, *MEDIA], _heard) | dict.fromkeys(TRANSCRIPTS, _scored)
CORPUS_USES |= dict.fromkeys(SUBTITLES, transcript_words)
