"""Networks with random weights that between them have every supported component, and Kaldi's outputs."""

import re
import shutil

import numpy as np

from kaldi_made.programs import kaldi

CHAIN_TOPOLOGY = """<Topology> <TopologyEntry> <ForPhones> 1 2 3 4 5 </ForPhones>
<State> 0 <ForwardPdfClass> 0 <SelfLoopPdfClass> 1 <Transition> 0 0.5 <Transition> 1 0.5 </State>
<State> 1 </State> </TopologyEntry> </Topology>"""

# A line is a name, a type of component with its options, and its input; or a range of another's columns.
# The last one has 8 outputs. As the recipes write them: TDNN-F, TDNN, CNN-TDNN, fast and plain LSTMs.
CHAIN = {
    "tdnnf": """
lda FixedAffine input-dim=38 output-dim=12 <
    Append(Offset(input, -1), input, Offset(input, 1), ReplaceIndex(ivector, t, 0))
spec SpecAugmentTimeMask dim=12 < lda
one NaturalGradientAffine input-dim=12 output-dim=8 param-stddev=0.005 < spec
relu RectifiedLinear dim=8 < one
norm BatchNorm dim=8 < relu
down Tdnn input-dim=8 output-dim=4 use-bias=false time-offsets=-1,0 < norm
up Tdnn input-dim=4 output-dim=8 time-offsets=0,1 < down
drop GeneralDropout dim=8 dropout-proportion=0.2 continuous=true < up
bypass NoOp dim=8 < Sum(Scale(0.66, norm), drop)
wide Tdnn input-dim=8 output-dim=8 time-offsets=-3,0,3 < bypass
last Linear input-dim=8 output-dim=8 < wide""",
    "cnn": """
vector Linear input-dim=20 output-dim=6 < ReplaceIndex(ivector, t, 0)
quiet BatchNorm dim=6 target-rms=0.025 < vector
mixed Permute column-map=0,6,1,7,2,8,3,9,4,10,5,11 < Append(input, quiet)
first TimeHeightConvolution height-in=6 height-out=6 num-filters-in=2 num-filters-out=3
    height-offsets=-1,0,1 time-offsets=-1,0,1 < mixed
relu RectifiedLinear dim=18 block-dim=3 < first
norm BatchNorm dim=18 block-dim=3 < relu
halved TimeHeightConvolution height-in=6 height-out=3 height-subsample-out=2 num-filters-in=3
    num-filters-out=2 height-offsets=-1,0,1 time-offsets=-2,0,3 required-time-offsets=0 < norm
last Affine input-dim=12 output-dim=8 < Append(Offset(halved, -1), Offset(halved, 3))""",
    "lstm": """
tdnn Affine input-dim=18 output-dim=6 < Append(Offset(input, -2), input, Offset(input, 2))
gates NaturalGradientAffine input-dim=9 output-dim=16 < Append(tdnn, IfDefined(Offset(r, -3)))
mask DropoutMask output-dim=3 dropout-proportion=0.2 < mask
cell LstmNonlinearity cell-dim=4 use-dropout=true < Append(gates, IfDefined(Offset(c, -3)), mask)
state 0 4 < cell
out 4 4 < cell
projected NaturalGradientAffine input-dim=4 output-dim=8 < out
back 0 3 < projected
truncated BackpropTruncation dim=7 scale=0.85 < Append(state, back)
c 0 4 < truncated
r 4 3 < truncated
last NoOp dim=8 < Offset(projected, 5)""",
}
CROSS_ENTROPY = {
    "tdnn": """
scaled FixedScale dim=6 < input
shifted FixedBias dim=6 < scaled
copy NoOp dim=6 < shifted
deltas NoOp dim=14 < Append(shifted, Sum(Offset(Scale(-1.0, copy), -1), Offset(shifted, 1)), Const(0.5,
    2))
one Affine input-dim=14 output-dim=16 < deltas
pnorm Pnorm input-dim=16 output-dim=8 < one
renorm Normalize dim=8 block-dim=4 target-rms=0.5 add-log-stddev=true < pnorm
drop Dropout dim=10 dropout-proportion=0.3 < renorm
both ScaleAndOffset dim=10 block-dim=5 < drop
two Affine input-dim=20 output-dim=8 < Append(Offset(both, -7), Offset(both, 2))
soft Softmax dim=8 < two
scale PerElementScale dim=8 < soft
offset PerElementOffset dim=8 param-stddev=1 < scale
last Normalize dim=8 < offset""",
    "blstm": """
gate Affine input-dim=10 output-dim=4 < Append(input, IfDefined(Offset(forward, -1)))
peep NaturalGradientPerElementScale dim=4 < IfDefined(Offset(forward, -1))
open Sigmoid dim=4 < Sum(gate, peep)
squashed Tanh dim=4 < gate
product ElementwiseProduct input-dim=8 output-dim=4 < Append(open, squashed)
forward ClipGradient dim=4 < product
gates Affine input-dim=10 output-dim=16 < Append(input, IfDefined(Offset(backward, 2)))
cell LstmNonlinearity cell-dim=4 < Append(gates, IfDefined(Offset(state, 2)))
state 0 4 < cell
backward 4 4 < cell
last NoOp dim=8 < Append(forward, backward)""",
}
NETWORKS = CHAIN | CROSS_ENTROPY
SETTLING = {"lstm": (50, 0), "blstm": (50, 50)}
"""The extra context, left and right, that recipes give to recurrent networks."""
CMVN = {"tdnn": "speaker", "blstm": "online"}


def _config(layers, pdfs, chain):
    layers = re.sub(r"\n +", " ", layers)
    layers += f"\nfinal Affine input-dim=8 output-dim={pdfs} < last"
    layers += "" if chain else f"\nlogs LogSoftmax dim={pdfs} < final"
    lines = ["input-node name=input dim=6", *["input-node name=ivector dim=20"] * ("ivector" in layers)]
    for line in layers.strip().splitlines():
        (name, kind, *options), source = line.partition(" < ")[0].split(), line.partition(" < ")[2]
        if kind.isdecimal():
            lines.append(f"dim-range-node name={name} input-node={source} dim-offset={kind} dim={options[0]}")
        else:
            lines.append(f"component name={name} type={kind}Component {' '.join(options)}")
            lines.append(f"component-node name={name} component={name} input={source}")
    return "\n".join([*lines, f"output-node name=output input={name}\n"])


def _as_if_trained(text, rng):
    """nnet3-init leaves statistics, scales and offsets at values that would hide mistakes."""

    def vector(match):
        return f"{match[1]} [ {' '.join(map(str, rng.uniform(0.5, 2, len(match[2].split())).round(3)))} ]"

    text = re.sub(r"(<StatsMean>|<StatsVar>|<Scales>|<Offsets>|<Params>) +\[([-.\de ]+)\]", vector, text)
    return re.sub(r"<Count> 0 <StatsMean>", "<Count> 100 <StatsMean>", text)


def write_networks(files, seed):
    """Into ``files``/nnet3, beside the extractor."""
    rng = np.random.default_rng(seed)
    for name, layers in NETWORKS.items():
        model, chain = files / "nnet3" / name, name in CHAIN
        model.mkdir(exist_ok=True)
        shutil.copyfile(files / "lang/phones.txt", model / "phones.txt")
        if chain:
            (model / "frame_subsampling_factor").write_text("3\n")
            kaldi(f"gmm-init-biphone <(echo '{CHAIN_TOPOLOGY}') 1 hmms tree", model)
        else:
            kaldi(f"cp {files}/tri/tree . && cp {files}/tri/final.mdl hmms", model)
        pdfs = int(kaldi("tree-info tree", model).split()[1])
        (model / "config").write_text(_config(layers, pdfs, chain))
        raw = kaldi(f"nnet3-init --srand={seed} --binary=false config -", model)
        (model / "raw").write_text(_as_if_trained(raw, rng))
        kaldi("nnet3-am-init hmms raw final.mdl", model)
        if not chain:
            counts = " ".join(map(str, rng.integers(10, 100, pdfs)))
            kaldi(f"nnet3-am-adjust-priors final.mdl <(echo '[ {counts} ]') final.mdl", model)
        _write_outputs(files, model, name)
        kaldi("nnet3-am-copy --binary=false final.mdl text.mdl && rm hmms raw config", model)


def _write_outputs(files, model, name):
    test, (left, right) = files / "test", SETTLING.get(name, (0, 0))
    features = f"copy-feats ark:{test}/feats.ark ark:-"
    if CMVN.get(name) == "speaker":
        (model / "cmvn_opts").write_text("--norm-vars=true\n")
        features += (
            f" | apply-cmvn --norm-vars=true --utt2spk=ark:{test}/utt2spk ark:{test}/cmvn.ark ark:- ark:-"
        )
    elif CMVN.get(name) == "online":
        kaldi("cp ../extractor/global_cmvn.stats . && touch online_cmvn cmvn_opts", model)
        features = (
            f"apply-cmvn-online --spk2utt=ark:{test}/spk2utt global_cmvn.stats ark:{test}/feats.ark ark:-"
        )
    options = "--frame-subsampling-factor=3" if name in CHAIN else "--use-priors=true"
    options += f" --frames-per-chunk=150 --extra-left-context={left} --extra-right-context={right}"
    options += " --extra-left-context-initial=0 --extra-right-context-final=0"
    if "ivector" in NETWORKS[name]:
        shutil.copyfile(files / "nnet3/extractor/final.ie.id", model / "final.ie.id")
        options += f" --online-ivectors=ark:{files}/expected/ivectors.ark --online-ivector-period=10"
    # Only a speaker's second utterance is kept: it shows what the first has handed on.
    kaldi(
        f"{features} | nnet3-compute {options} final.mdl ark:- ark:- | "
        "subset-feats --include=<(echo s1-01) ark:- ark:outputs.ark",
        model,
    )
