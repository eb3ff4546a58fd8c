"""Korean sentences, written by a language model, as one of Piper's English voices says them.

    python benchmarks/korean_speech.py OUT

It is a stand-in for Korean speech, with a heavy accent. espeak-ng's Korean is past any recognition.
"""

import json
import re
import sys
from pathlib import Path

import numpy as np
import onnxruntime
import soundfile
import soxr
from huggingface_hub import hf_hub_download

VOICE = "rhasspy/piper-voices", "en/en_US/ljspeech/medium/en_US-ljspeech-medium.onnx"
SENTENCES = """오늘 날씨가 정말 좋습니다
내일 아침에 다시 전화하겠습니다
우리는 학교에서 한국어를 배웁니다
서울에는 사람이 아주 많습니다
이 문제는 생각보다 어렵습니다
정부는 새로운 경제 정책을 발표했습니다
어머니는 시장에서 과일을 샀습니다
다음 주 월요일에 회의가 있습니다
지하철을 타고 회사에 갑니다
저는 음악을 듣는 것을 좋아합니다
대통령은 미국을 방문할 예정입니다
아이들이 운동장에서 놀고 있습니다
병원은 은행 바로 옆에 있습니다
경찰은 사고 원인을 조사하고 있습니다
여름에는 비가 많이 내립니다
친구와 함께 영화를 보러 갔습니다
물 한 잔만 주시겠어요
지난해보다 가격이 크게 올랐습니다
도서관에서 책을 빌렸습니다
건강을 위해 매일 운동을 합니다
시간이 없어서 점심을 먹지 못했습니다
많은 사람들이 행사에 참여했습니다
여기에서 공항까지 얼마나 걸립니까
자세한 내용은 나중에 알려 드리겠습니다
우리 가족은 작은 마을에 살고 있습니다
기업들은 기술 개발에 투자하고 있습니다
주말에는 집에서 쉬고 싶습니다
선생님의 설명을 이해할 수 없었습니다
환경을 보호하는 일이 중요합니다
오랜만에 만나서 정말 반갑습니다""".splitlines()

# The nearest English sounds to the parts of a syllable, in Unicode's order.
ONSETS = re.split(",", "ɡ,ɡ,n,d,d,ɾ,m,b,b,s,s,,dʒ,dʒ,tʃ,k,t,p,h")
VOWELS = re.split(",", "ɑ,ɛ,jɑ,jɛ,ɔ,ɛ,jɔ,jɛ,oʊ,wɑ,wɛ,wɛ,joʊ,uː,wɔ,wɛ,wi,juː,ʊ,iː,iː")
CODAS = re.split(",", ",ɡ,ɡ,ɡ,n,n,n,d,l,ɡ,m,l,l,l,b,l,m,b,b,s,s,ŋ,dʒ,tʃ,k,t,p,")


def sounds(word: str) -> str:
    codes = (ord(syllable) - ord("가") for syllable in word)
    said = "".join(
        ONSETS[code // 588] + "ˌˈ"[not place] + VOWELS[code // 28 % 21] + CODAS[code % 28]
        for place, code in enumerate(codes)
    )
    for before, after in ("bn", "mn"), ("ss", "s"), ("l(?=ˌ)", "ɾ"), ("^ɡ", "k"), ("^d", "t"), ("^b", "p"):
        said = re.sub(before, after, said)
    return said


repository, name = VOICE
onnxruntime.set_seed(0)
options = onnxruntime.SessionOptions()
options.intra_op_num_threads = 1
voice = onnxruntime.InferenceSession(hf_hub_download(repository, name), options)
config = json.loads(Path(hf_hub_download(repository, f"{name}.json")).read_text(encoding="utf-8"))
(folder := Path(sys.argv[1]) / "voice").mkdir(parents=True, exist_ok=True)
for number, sentence in enumerate(SENTENCES):
    letters = "_".join(f"^{' '.join(map(sounds, sentence.split()))}.$")
    ids = np.array([[config["phoneme_id_map"][letter][0] for letter in letters]])
    inputs = {"input": ids, "input_lengths": np.array([ids.size]), "scales": np.float32([0.4, 0.85, 0.3])}
    samples = soxr.resample(voice.run(None, inputs)[0].ravel(), config["audio"]["sample_rate"], 16000)
    soundfile.write(folder / f"{number:02}.wav", np.pad(samples / 2, 4000), 16000, "PCM_16")
    (folder / f"{number:02}.txt").write_text(f"{sentence}\n", encoding="utf-8")
