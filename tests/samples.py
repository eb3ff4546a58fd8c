"""Small files in the formats that are read, for tests and for the fuzzer."""

import bz2
import gzip
import io
import lzma
import math
import shutil
import struct

import numpy as np
import soundfile
from corpus_samples import corpus_files
from kaldi_made import FILES
from report_world import write_world
from toy import make_model

from govor import TextOptions, load_lm, save_lm
from govor.acoustic.gmm.save import save_model
from govor.acoustic.state_mixing import fingerprint
from govor.lm.grammar.build import build_link_grammar, build_structured_lm
from govor.lm.grammar.mixture import Mixture
from govor.lm.options import LinkOptions, StructuredOptions

LEXICON = "да 1 0.2 1.5 0.5 a b\nда(2) 0,5 0.2 1 1 b\nнет\t1.0\t0.1\t1\t1\tb a a # no\n"
ARPA = """\\data\\
ngram 1=5
ngram 2=3
ngram 3=1
\\1-grams:
-99 <s> -0.5
-0.7 </s>
-2 <unk>
-0.4 да -0.25
-0.6 нет -0.125
\\2-grams:
-0.1 <s> да -1
-0.2 да нет
-0.3 да </s>
\\3-grams:
-0.1 <s> да нет
\\end\\
"""
_COMPRESSED = struct.pack("<ffii", -1, 2, 3, 2)
ARCHIVE = b"".join(
    [
        b"a \0BFM " + struct.pack("<bibi2f", 4, 1, 4, 2, 1, 2),
        b"b \0BDM " + struct.pack("<bibi2d", 4, 2, 4, 1, 1, 2),
        b"c \0BCM " + _COMPRESSED + bytes(range(22)),
        b"d \0BCM2 " + _COMPRESSED + bytes(12),
        b"e \0BCM3 " + _COMPRESSED + bytes(6),
        b"f  [\n 1 2\n 3 4 ]\n",
    ]
)
CHAIN_MODEL = """<TransitionModel> <Topology> <TopologyEntry> <ForPhones> 1 2 </ForPhones>
<State> 0 <ForwardPdfClass> 0 <SelfLoopPdfClass> 1 <Transition> 0 0.5 <Transition> 1 0.5 </State>
<State> 1 </State> </TopologyEntry> </Topology>
<Tuples> 2  1 0 0 1  2 0 2 3 </Tuples> <LogProbs> [ 0 -0.69 -0.69 -0.69 -0.69 ] </LogProbs>
</TransitionModel> <Nnet3> and so on"""
CHAIN_TREE = """ContextDependency 2 1 ToPdf TE 1 3 ( NULL TE -1 2 ( CE 0 CE 1 ) TE -1 2 ( CE 2 CE 3 ) )
EndContextDependency"""
LATTICE_TEXT = "u \n1\t0\t1\t3,2,4_5\n1\t0\t2\t1,2.5,6_7\n0\t0.5,0,8\n\n"


def binary_lattice(precision="f"):
    """``LATTICE_TEXT``, laid out as Kaldi's CompactLatticeWeight writes itself."""

    def weight(graph, acoustic, *ids):
        return struct.pack(f"<2{precision}i{len(ids)}i", graph, acoustic, len(ids), *ids)

    arc_type = b"compactlattice%d4" % struct.calcsize(precision)
    return b"".join(
        [
            b"u " + struct.pack("<ii6si16s", 2125659606, 6, b"vector", 16, arc_type),
            struct.pack("<iiQqqq", 2, 0, 3, 1, 2, 0),
            weight(0.5, 0, 8) + struct.pack("<q", 0),
            weight(math.inf, math.inf) + struct.pack("<q", 2),
            struct.pack("<ii", 1, 1) + weight(3, 2, 4, 5) + struct.pack("<i", 0),
            struct.pack("<ii", 2, 2) + weight(1, 2.5, 6, 7) + struct.pack("<i", 0),
        ]
    )


def _sound(form, subtype=None):
    stream = io.BytesIO()
    soundfile.write(stream, np.sin(np.arange(1200)) / 2, 8000, subtype, format=form)
    return stream.getvalue()


def write_samples(folder):
    """Files that fit together, so that what one is read as can be used with the others."""
    model = make_model(np.random.default_rng(0), "ab", positions=False, dim=2)
    for name in ("gmm", "lda"):
        save_model(model, folder / name)
    shutil.copytree(FILES, folder / "kaldi")
    files = {
        "lexicon": LEXICON,
        "lexicon.utf16": LEXICON.encode("utf-16"),
        "lexicon.cp1251": LEXICON.encode("cp1251"),
        "lexicon.gz": gzip.compress(LEXICON.encode(), mtime=0),
        "lexicon.bz2": bz2.compress(LEXICON.encode()),
        "lexicon.xz": lzma.compress(LEXICON.encode(), preset=0),
        "mixed": LEXICON,
        "mixed.states": f"govor-state-variants 1 {fingerprint(model.topology)}\n0 0 0.75\n0 1 0.25\n2 1 1\n",
        "silprob.txt": "<s> 0.9\n</s>_s 1\n</s>_n 1\noverall .3\n",
        "lm.arpa": ARPA,
        "lda/final.mat": "[ 1 0 0 1 0.5\n 0 1 1 0 0.5 ]",
        "lda/splice_opts": "--left-context=1 --right-context=0",
        "chain/final.mdl": CHAIN_MODEL,
        "chain/tree": CHAIN_TREE,
        "chain/phones.txt": "<eps> 0\nb 1\na 2\n#0 3",
        "ctc/vocab.json": '{"<pad>": 0, "|": 1, "a": 2, "b": 3}',
        "pieces/tokens.txt": "<blk> 0\n▁ 1\na 2\nb 3\n#0 4\n",
        "weights.toml": 'version = 1\nmode = "max"\nlm_weight = 12.0\ncalibration = [0.5, 0.1]\n',
        "hotwords": "да 2,5\nнет да\nОка* = ака ~ река :3\nда /d a/\n",
        "trn": "да нет (a)\nну (b)\n",
        "ctm": "a 1 0.5 0.1 да\na 1 0.6 0.1 нет 0.9\n",
        "words.txt": "<eps> 0\na 1\nb 2\n",
        "lattices.txt": LATTICE_TEXT + "v \n0 1 3 1 1,2\n1\n\n",
        "lattices": binary_lattice(),
        "dict/lexicon.txt": "да a b\nда b\n",
        "pron_counts": "3 да a b\n1 <eps> SIL\n",
        "sil_counts": "0 0 1 2 <s>\n2 1 0 0 </s>\n1 2 2 1 да a b\n",
        "bigram_counts": "3\t<s>\tда a b\n3\tда a b\t</s>\n",
        "lang/phones/align_lexicon.txt": "<eps> <eps> SIL\nда да a b\nнет нет b\n",
        "prose.txt": "В 1905 г. (см. т. II) было 2,5 кг — «да»! Пишите a@b.ru, №7.\n\nДа, и т. д.\n",
        "parsed.conllu": "# a\n1\tДа\t_\tPART\t_\t_\t2\tx\t_\t_\n2\tнет\t_\tNOUN\t_\t_\t0\troot\t_\t_\n\n",
        "toy/language.toml": 'name = "T"\nletters = "ci"\nphones = "I K"\n'
        '[classes]\nvowel = "I"\nconsonant = "K"\n',
        "toy/spelling.rules": "letters:\n c -> K / _ i\n [c i] -> [K I]\n",
        "toy/casual.rules": "loss: 0.25\n K -> 0 / <vowel> _ #\n",
        "m.ark": ARCHIVE,
        "stream.ark": ARCHIVE,
        "feats.scp": "a m.ark:2[0:0,0:1]\nb m.ark:27\n",
        "data/wav.scp": "r ../a.wav",
        "data/segments": "a r 0.00 0.04\nb r 0.01 -1 0\n",
        "data/text": "a Да, нет!\nb [шум] да\n",
        "data/utt2spk": "a s\nb s\n",
        "mfcc.conf": "--sample-frequency=8000\n--frame-length=25\n--num-mel-bins=23\n"
        "--low-freq=20\n--dither=1\n",
        "a.wav": _sound("WAV"),
        "a.flac": _sound("FLAC"),
        "a.sph": _sound("NIST"),
        "a.ogg": _sound("OGG", "OPUS"),
        "a.mp3": 2 * _sound("MP3"),
        **corpus_files(),
    }
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    save_lm(load_lm(folder / "lm.arpa"), folder / "lm.bin")
    trees = [folder / "parsed.conllu"]
    save_lm(build_link_grammar(trees, TextOptions(), LinkOptions(rounds=1)), folder / "links.bin")
    structured = build_structured_lm(trees, TextOptions(), StructuredOptions(rounds=1))
    save_lm(Mixture([load_lm(folder / "lm.arpa"), structured], [1, 1]), folder / "mixture.bin")
    write_world(folder / "results")
