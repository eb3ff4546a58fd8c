"""letters.py MODEL TRAIN OUT DATA...: the control, which adapts the network with no phones.

A head of about the size of the adapted MODEL's, on the same features, is trained by CTC to correct the
network's logits. Each DATA gets a data directory of ready scores in OUT.
"""

import sys
from pathlib import Path

import numpy as np
import torch

import govor
from govor.acoustic.hybrid.feature_cache import features_of
from govor.files.atomic import write_lines

EPOCHS, BATCH = 4, 8

model, train, out = govor.load_model(sys.argv[1]), govor.read_corpus(sys.argv[2]), Path(sys.argv[3])
units = model.letters.phones
columns, width = {label: n for n, label in enumerate(units.labels)}, model.features.width - len(units.labels)

torch.manual_seed(0)
torch.set_num_threads(1)
torch.set_flush_denormal(True)
hidden = torch.nn.Conv1d(width, 256, 3, padding=1)  # a letter's frame may lie beside its sound
output = torch.nn.Conv1d(256, len(columns), 1)
head = torch.nn.Sequential(torch.nn.Dropout(0.15), hidden, torch.nn.ReLU(), torch.nn.Dropout(0.2), output)
torch.nn.init.zeros_(output.weight)


def features(utterance):
    return torch.from_numpy(np.vstack([*features_of(model.features, utterance)]))


def corrected(frames):
    return (frames[:, width:] + head(frames[:, :width].T).T).log_softmax(dim=1)


def loss(utterances):
    parts = [features(each) for each in utterances]
    lengths = [len(part) for part in parts]
    scores = torch.nn.utils.rnn.pad_sequence(corrected(torch.cat(parts)).split(lengths))
    letters = [
        [n for word in each.words for n in (*map(columns.get, units.units_of(word)), units.delimiter)]
        for each in utterances
    ]
    targets = torch.tensor([n for each in letters for n in each])
    return torch.nn.functional.ctc_loss(
        scores, targets, lengths, [len(each) for each in letters], units.blank, zero_infinity=True
    )


batches = [each.tolist() for _ in range(EPOCHS) for each in torch.randperm(len(train)).split(BATCH)]
optimizer = torch.optim.AdamW(head.parameters(), weight_decay=0.05)
schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 2e-3, len(batches), pct_start=0.1)
for batch in batches:
    optimizer.zero_grad()
    loss([train[place] for place in batch]).backward()
    optimizer.step()
    schedule.step()

head.eval().requires_grad_(False)
for path in map(Path, sys.argv[4:]):
    corpus, folder = govor.read_corpus(path), out / path.name
    write_lines(folder / "feats.scp", (f"{each.id} {each.id}.npy" for each in corpus))
    write_lines(folder / "utt2spk", (f"{each.id} {each.speaker}" for each in corpus))
    write_lines(folder / "text", (" ".join((each.id, *each.words)) for each in corpus))
    for each in corpus:
        np.save(folder / f"{each.id}.npy", corrected(features(each)).numpy())
