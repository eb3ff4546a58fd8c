"""ctc_pieces.py LETTERS OUT: train a CTC model of 500 subword pieces and 40 ms frames.

It is a small convolutional output layer on wav2vec2, and exists so that the search can be measured on a real
model of pieces. LETTERS is a folder that ctc_scores.py wrote, with the sets `train` and `dev` among others.
SentencePiece learns the pieces from train's transcripts. Utterances whose transcript is also in another set
are left out of training. OUT gets the pieces, and the other sets' scores.
"""

import io
import json
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import sentencepiece
import torch
from torch import Tensor, nn

import govor

PIECES, COMPONENTS, WIDTH = 500, 96, 192
EPOCHS, BATCH = 24, 8


def transcripts(folder: Path) -> dict[str, str]:
    return {each.id: " ".join(each.words).lower() for each in govor.read_corpus(folder)}


def learn_pieces(sentences: list[str]) -> sentencepiece.SentencePieceProcessor:
    model = io.BytesIO()
    sentencepiece.SentencePieceTrainer.train(
        sentence_iterator=iter(sentences),
        model_writer=model,
        vocab_size=PIECES,
        model_type="bpe",
        character_coverage=1.0,
        bos_id=-1,
        eos_id=-1,
        num_threads=1,
        minloglevel=2,
    )
    return sentencepiece.SentencePieceProcessor(model_proto=model.getvalue())


def feature_reader(train: Path, keys: list[str]) -> Callable[[Path, str], Tensor]:
    """Features are the principal components of two inner layers, and the letters' probabilities."""

    def layers(folder: Path, key: str) -> Tensor:
        return torch.from_numpy(np.load(folder / f"{key}.layers.npy")).float()

    sample = torch.cat([layers(train, key)[::4] for key in keys[::5]])
    mean, deviation = sample.mean(0), sample.std(0)
    _, sizes, axes = torch.pca_lowrank((sample - mean) / deviation, COMPONENTS)
    projection = axes / deviation[:, None] / sizes * len(sample) ** 0.5

    def features(folder: Path, key: str) -> Tensor:
        letters = torch.from_numpy(np.load(folder / f"{key}.npy")).div(2).softmax(1)
        return torch.cat([(layers(folder, key) - mean) @ projection / 2, 6 * letters], 1)

    return features


class Head(nn.Module):
    """Pieces share the weights of their letters, since an hour of speech holds few of each piece."""

    def __init__(self, inputs: int, labels: list[str]) -> None:
        super().__init__()
        self.first = nn.Conv1d(inputs, WIDTH, 6, stride=2, padding=2)
        self.second = nn.Conv1d(WIDTH, WIDTH, 5, padding=4, dilation=2)
        self.dropout = nn.Dropout(0.15)
        parts = [
            {label, *enumerate(label), *((-1 - n, c) for n, c in enumerate(label[::-1]))} for label in labels
        ]
        names = sorted(set().union(*parts), key=str)
        self.parts = torch.tensor([[float(name in own) for name in names] for own in parts]).to_sparse()
        self.weights = nn.Parameter(0.02 * torch.randn(len(names), WIDTH))
        self.bias = nn.Parameter(6.0 * (torch.arange(len(labels)) == len(labels) - 1))

    def forward(self, features: Tensor) -> Tensor:
        hidden = self.dropout(self.first(self.dropout(features).transpose(1, 2)).relu())
        hidden = hidden + self.dropout(self.second(hidden).relu())
        return (hidden.transpose(1, 2) @ (self.parts @ self.weights).T + self.bias).log_softmax(2)


def fit(head: Head, examples: list[tuple[Tensor, Tensor]]) -> None:
    examples = sorted(examples, key=lambda example: len(example[0]))
    batches = [examples[at : at + BATCH] for at in range(0, len(examples), BATCH)]
    optimiser = torch.optim.AdamW(head.parameters(), weight_decay=0.1, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 3e-3, EPOCHS * len(batches), pct_start=0.1)
    for epoch in range(EPOCHS):
        total = 0.0
        for number in torch.randperm(len(batches)):
            features, targets = zip(*batches[number], strict=True)
            scores = head(nn.utils.rnn.pad_sequence(list(features), batch_first=True)).transpose(0, 1)
            lengths = tuple(len(each) // 2 for each in features), tuple(map(len, targets))
            loss = nn.functional.ctc_loss(scores, torch.cat(targets), *lengths, PIECES, zero_infinity=True)
            optimiser.zero_grad()
            loss.backward()
            nn.utils.clip_grad_norm_(head.parameters(), 5)
            optimiser.step()
            schedule.step()
            total += loss.item()
        print(f"epoch {epoch + 1}: loss {total / len(batches):.2f}", file=sys.stderr, flush=True)
    head.eval()


def main() -> None:
    letters, out = map(Path, sys.argv[1:])
    train = letters / "train"
    others = sorted({file.parent for file in letters.glob("*/text")} - {train})
    torch.set_num_threads(1)
    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    held_out = {sentence for folder in others for sentence in transcripts(folder).values()}
    said = {key: sentence for key, sentence in transcripts(train).items() if sentence not in held_out}
    pieces = learn_pieces(list(said.values()))
    labels = [*map(pieces.id_to_piece, range(PIECES)), "<blk>"]
    features = feature_reader(train, list(said))
    examples = [(features(train, key), torch.tensor(pieces.encode(said[key]))) for key in said]
    fit(head := Head(examples[0][0].shape[1], labels), examples)

    out.mkdir(parents=True, exist_ok=True)
    (out / "vocab.json").write_text(json.dumps(labels))
    (out / "frame_shift").write_text("0.04\n")
    (out / "pieces.model").write_bytes(pieces.serialized_model_proto())
    for folder in others:
        (target := out / folder.name).mkdir(exist_ok=True)
        for key in (keys := transcripts(folder)):
            np.save(target / f"{key}.npy", head(features(folder, key)[None])[0].detach().numpy())
        (target / "feats.scp").write_text("".join(f"{key} {key}.npy\n" for key in keys))
        (target / "text").write_bytes((folder / "text").read_bytes())


if __name__ == "__main__":
    main()
