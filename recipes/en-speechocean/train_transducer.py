"""Trains a small transducer on wav2vec2's inner layers, and packages it as icefall does a zipformer.

    train_transducer.py SPEECH OUT

That packaging takes filterbanks, and wav2vec2 takes samples. So a small network first learns to give what
wav2vec2's convolutions would. Its lower layers follow, frozen, and the transducer is trained on top.
"""

import argparse
import io
import random
import time
from pathlib import Path

import numpy as np
import onnx
import sentencepiece
import torch
from onnxruntime.quantization import quantize_dynamic
from torch import nn
from torch.nn import functional as F
from torch.nn.utils.rnn import pad_sequence
from transformers import Wav2Vec2Model

from govor.acoustic.neural.features import RATE, kaldi_fbank, standardised
from govor.acoustic.neural.onnx_graph import OnnxGraph
from govor.corpus.audio import load_audio
from govor.corpus.corpus import read_corpus

LAYERS, PIECES, WIDTH, CONTEXT = 8, 128, 192, 2
BLANK = 0


class Residual(nn.Module):
    def __init__(self, width, size, dropout=0.0):
        super().__init__()
        self.conv, self.dropout = nn.Conv1d(width, width, size, padding=size // 2), nn.Dropout(dropout)

    def forward(self, x):
        return x + self.dropout(F.gelu(self.conv(x)))


class Trunk(nn.Module):
    """From filterbanks to wav2vec2's last frozen layer."""

    def __init__(self, wav2vec2):
        super().__init__()
        self.mimic = nn.Sequential(
            nn.Conv1d(80, 320, 6, stride=2, padding=2), Residual(320, 3), Residual(320, 1), Residual(320, 1),
            nn.Conv1d(320, 768, 1),
        )  # fmt: skip
        self.layers = wav2vec2.encoder
        del self.layers.layers[LAYERS:]

    @staticmethod
    def levelled(bands):
        """wav2vec2 scales each of its filters by its mean power, too."""
        relative = bands - bands.exp().mean(1, keepdim=True).log()
        return relative.clamp(min=-14).transpose(1, 2) / 3 + 1

    def forward(self, bands):
        layers, x = self.layers, self.mimic(self.levelled(bands)).transpose(1, 2)
        x = layers.layer_norm(x + layers.pos_conv_embed(x))
        for layer in layers.layers:
            x = layer(x)
            x = x[0] if isinstance(x, tuple) else x
        return x


class Head(nn.Module):
    def __init__(self):
        super().__init__()
        self.narrow = nn.Sequential(nn.LayerNorm(768), nn.Linear(768, WIDTH), nn.Dropout(0.15))
        self.convs = nn.Sequential(
            nn.Conv1d(WIDTH, WIDTH, 4, stride=2, padding=1),
            Residual(WIDTH, 5, 0.15),
            Residual(WIDTH, 5, 0.15),
        )

    def forward(self, layer):
        return self.convs(self.narrow(layer).transpose(1, 2)).transpose(1, 2)


class Encoder(nn.Sequential):
    def forward(self, x, x_lens):
        return super().forward(x), x_lens // 4


class Predictor(nn.Module):
    """Sees only the last two labels. Before the first they are -1 and the blank."""

    def __init__(self):
        super().__init__()
        self.embedding, self.dropout = nn.Embedding(PIECES, 32), nn.Dropout(0.3)
        self.out = nn.Linear(CONTEXT * 32, WIDTH)

    def forward(self, y):
        return self.out(self.dropout(self.embedding(y.clamp(min=0)) * (y >= 0)[..., None]).flatten(-2))


class Joiner(nn.Linear):
    def forward(self, encoder_out, decoder_out):
        return super().forward(torch.tanh(encoder_out + decoder_out))


def transducer_loss(logits, labels, frames, lengths):
    """Sums over alignments with at most one label a frame, as a zipformer is decoded.

    ``logits`` are [batch, frames, labels so far, outputs].
    """
    logs = logits.log_softmax(-1)
    emit = logs[:, :, :-1].gather(3, labels[:, None, :, None].expand(-1, logs.shape[1], -1, 1))[..., 0]
    waited = F.pad(logs[..., BLANK].cumsum(1), (0, 0, 1, 0))
    forward = [waited[..., 0]]  # for each count of labels, the log-probability of having it before each frame
    for count in range(labels.shape[1]):
        arrive = F.pad(forward[-1][:, :-1] + emit[..., count], (1, 0), value=-1e4)
        forward.append((arrive - waited[..., count + 1]).logcumsumexp(1) + waited[..., count + 1])
    return -torch.stack(forward, 2)[torch.arange(len(logs)), frames, lengths].sum()


def fit(name, parameters, batches, loss_of, epochs, rate):
    parameters = list(parameters)
    optimizer = torch.optim.AdamW(parameters, rate, weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, rate, epochs * len(batches), pct_start=0.1)
    for epoch in range(epochs):
        total = 0
        for batch in random.sample(batches, len(batches)):
            optimizer.zero_grad()
            (loss := loss_of(batch)).backward()
            nn.utils.clip_grad_norm_(parameters, 2)
            optimizer.step()
            schedule.step()
            total += loss.item() / len(batches)
        print(f"{name}, epoch {epoch + 1}: loss {total:.3f}, at {time.process_time():.0f} s", flush=True)


def filterbanks(samples):
    return torch.from_numpy(kaldi_fbank(samples, 80, high_freq=-400, snip_edges=False))[None]


def train_mimic(trunk, wav2vec2, utterances):
    pairs = []
    with torch.no_grad():
        for utterance in utterances:
            samples = load_audio(utterance, RATE)
            convolved = wav2vec2.feature_extractor(torch.from_numpy(standardised(samples, 1e-7))[None])
            target = wav2vec2.feature_projection(convolved.transpose(1, 2))[0].transpose(1, 2)
            pairs.append((trunk.levelled(filterbanks(samples)), target))
    spread = torch.cat([target for _, target in pairs[::10]], 2).var(2).mean().sqrt()

    def loss_of(pair):
        bands, target = pair
        return F.mse_loss(trunk.mimic(bands)[..., : target.shape[2]], target / spread)

    fit("convolutions", trunk.mimic.parameters(), pairs, loss_of, epochs=8, rate=1.5e-3)
    for parameter in trunk.mimic[-1].parameters():
        parameter.data *= spread


def train_transducer(examples):
    head, predictor, joiner, ctc = Head(), Predictor(), Joiner(WIDTH, PIECES), nn.Linear(WIDTH, PIECES)
    examples = sorted(examples, key=lambda example: len(example[0]))

    def loss_of(batch):
        layers, labels = (pad_sequence(part, batch_first=True) for part in zip(*batch, strict=True))
        frames = torch.tensor([len(layer) // 2 for layer, _ in batch])
        lengths = torch.tensor([len(text) for _, text in batch])
        encoded = head(layers.float())
        contexts = F.pad(F.pad(labels, (1, 0), value=BLANK), (1, 0), value=-1).unfold(1, CONTEXT, 1)
        logits = joiner(encoded[:, :, None], predictor(contexts)[:, None])
        # CTC's loss finds the alignments sooner, and keeps the predictor from doing the encoder's work.
        helper = F.ctc_loss(
            ctc(encoded).log_softmax(-1).transpose(0, 1), labels, frames, lengths, reduction="sum"
        )
        return (transducer_loss(logits, labels, frames, lengths) + 0.5 * helper) / lengths.sum()

    parts = nn.ModuleList([head, predictor, joiner, ctc])
    batches = [examples[start : start + 6] for start in range(0, len(examples), 6)]
    fit("transducer", parts.parameters(), batches, loss_of, epochs=12, rate=2e-3)
    return head, predictor, joiner


def export(module, path, inputs, outputs, int8=False, **metadata):
    axes = {name: {0: "N", 1: "T"} if name == "x" else {0: "N"} for name in [*inputs, *outputs]}
    with torch.no_grad():
        torch.onnx.export(
            module.eval(), tuple(inputs.values()), str(path), input_names=list(inputs), output_names=outputs,
            dynamic_axes=axes, opset_version=17, dynamo=False,
        )  # fmt: skip
    if int8:
        quantize_dynamic(path, path, op_types_to_quantize=["MatMul"], per_channel=True)
    model = onnx.load(path)
    onnx.helper.set_model_props(model, {name: str(value) for name, value in metadata.items()})
    onnx.save(model, path)


def train_pieces(sentences, out):
    model = io.BytesIO()
    sentencepiece.SentencePieceTrainer.train(
        sentence_iterator=iter(sentences), model_writer=model, vocab_size=PIECES, character_coverage=1.0,
        user_defined_symbols=["<blk>"], unk_id=1, bos_id=-1, eos_id=-1, minloglevel=2,
    )  # fmt: skip
    pieces = sentencepiece.SentencePieceProcessor(model_proto=model.getvalue())
    names = [pieces.id_to_piece(number) for number in range(PIECES)]
    (out / "tokens.txt").write_text("".join(f"{name} {n}\n" for n, name in enumerate(names)), "utf-8")
    scores = "".join(f"{name}\t{pieces.get_score(n)}\n" for n, name in enumerate(names))
    (out / "bpe.vocab").write_text(scores, "utf-8")  # sherpa-onnx cuts hotwords with it
    return pieces


def transcripts(data):
    return dict(line.split(" ", 1) for line in (data / "text").read_text("utf-8").splitlines())


def main(speech, out):
    torch.set_num_threads(1)
    torch.manual_seed(0)
    random.seed(0)
    out.mkdir(parents=True, exist_ok=True)
    held_out = {*transcripts(speech / "dev").values(), *transcripts(speech / "test").values()}
    texts = {key: text for key, text in transcripts(speech / "train").items() if text not in held_out}
    utterances = [utterance for utterance in read_corpus(speech / "train") if utterance.id in texts]
    pieces = train_pieces(texts.values(), out)

    wav2vec2 = Wav2Vec2Model.from_pretrained(
        "facebook/wav2vec2-base-960h", attn_implementation="eager"
    ).eval()
    trunk, bands = Trunk(wav2vec2), torch.zeros(1, 100, 80)
    train_mimic(trunk, wav2vec2, utterances[::4])
    export(trunk, out / "encoder.onnx", {"x": bands}, ["layer"], int8=True)
    frozen, examples = OnnxGraph(out / "encoder.onnx"), []
    for utterance in utterances:
        layer = frozen.run({"x": filterbanks(load_audio(utterance, RATE))})[0][0].astype(np.float16)
        examples.append((torch.from_numpy(layer), torch.tensor(pieces.encode(texts[utterance.id]))))
    head, predictor, joiner = train_transducer(examples)

    vector, labels = torch.zeros(1, WIDTH), torch.zeros(1, CONTEXT, dtype=torch.int64)
    inputs, outputs = {"x": bands, "x_lens": torch.tensor([100])}, ["encoder_out", "encoder_out_lens"]
    export(Encoder(trunk, head), out / "encoder.onnx", inputs, outputs, int8=True, model_type="zipformer2")
    export(
        predictor,
        out / "decoder.onnx",
        {"y": labels},
        ["decoder_out"],
        context_size=CONTEXT,
        vocab_size=PIECES,
    )
    inputs = {"encoder_out": vector, "decoder_out": vector.clone()}
    export(joiner, out / "joiner.onnx", inputs, ["logit"], joiner_dim=WIDTH)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("speech", type=Path, help="holds the data directories train, dev and test")
    parser.add_argument("out", type=Path)
    main(**vars(parser.parse_args()))
