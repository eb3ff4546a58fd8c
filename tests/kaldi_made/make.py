"""python -m kaldi_made.make FOLDER, run in tests/ with Kaldi's programs on the PATH, makes files/ again.

All that is not written in this package comes from Kaldi's programs, working on synthetic speech.
"""

import shutil
import sys
import tempfile
from pathlib import Path

from kaldi_made.networks import write_networks
from kaldi_made.programs import kaldi
from kaldi_made.speech import write_corpus, write_lang

KEPT = "conf lang lexicon.txt lm.arpa test mono tri sat nnet3 expected"


def make(folder):
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        write_lang(work)
        write_corpus(work / "train", seed=0, speakers=6, each=12)
        write_corpus(work / "test", seed=1, speakers=2, each=3)
        kaldi((Path(__file__).parent / "train.sh").read_text(), work)
        kaldi("mkdir nnet3 && mv extractor nnet3 && rm test/wav.scp test/s1-*.wav test/s0-0[12].wav", work)
        kaldi("sed -i 's# test/# #' test/*.scp", work)  # from the folder of the scp, wherever that is
        write_networks(work, seed=0)
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        for name in KEPT.split():
            shutil.move(work / name, folder)


if __name__ == "__main__":
    make(Path(sys.argv[1]))
