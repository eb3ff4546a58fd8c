# Kaldi's usual steps in miniature: monophones, LDA+MLLT triphones, SAT, and an i-vector extractor.
mkdir mono tri sat extractor expected
fstcompile --isymbols=lang/phones.txt --osymbols=lang/words.txt L.txt | fstarcsort --sort_type=olabel > lang/L.fst
arpa2fst --read-symbol-table=lang/words.txt --disambig-symbol='#0' lm.arpa lang/G.fst
cat > topo <<END
<Topology> <TopologyEntry> <ForPhones> 2 3 4 5 </ForPhones>
<State> 0 <PdfClass> 0 <Transition> 0 0.75 <Transition> 1 0.25 </State>
<State> 1 <PdfClass> 1 <Transition> 1 0.75 <Transition> 2 0.25 </State>
<State> 2 <PdfClass> 2 <Transition> 2 0.75 <Transition> 3 0.25 </State> <State> 3 </State>
</TopologyEntry> <TopologyEntry> <ForPhones> 1 </ForPhones>
<State> 0 <PdfClass> 0 <Transition> 0 0.5 <Transition> 1 0.25 <Transition> 2 0.25 </State>
<State> 1 <PdfClass> 1 <Transition> 1 0.5 <Transition> 2 0.5 </State>
<State> 2 <PdfClass> 2 <Transition> 2 0.75 <Transition> 3 0.25 </State> <State> 3 </State>
</TopologyEntry> </Topology>
END
for set in train test; do
  compute-mfcc-feats --config=conf/mfcc.conf scp:$set/wav.scp ark,scp:$set/feats.ark,$set/feats.scp
  compute-cmvn-stats --spk2utt=ark:$set/spk2utt scp:$set/feats.scp ark,scp:$set/cmvn.ark,$set/cmvn.scp
done
head -1 test/feats.scp > one.scp
copy-feats scp:one.scp ark,t:expected/text.ark
for method in 2 3 5; do  # CM, CM2 and CM3
  copy-feats --compress=true --compression-method=$method scp:one.scp ark:expected/compressed-$method.ark
  copy-feats ark:expected/compressed-$method.ark ark:expected/expanded-$method.ark
done

# features MODEL SET: what that model's Gaussians see, before adaptation.
features() {
  apply-cmvn $(cat $1/cmvn_opts) --utt2spk=ark:$2/utt2spk scp:$2/cmvn.scp scp:$2/feats.scp ark:- |
    if [ -f $1/final.mat ]; then
      splice-feats $(cat $1/splice_opts) ark:- ark:- | transform-feats $1/final.mat ark:- ark:-
    else
      add-deltas ark:- ark:-
    fi
}
# align MODEL SET FEATURES OUT
align() {
  compile-train-graphs $1/tree $1/final.mdl lang/L.fst ark:$2/text.int ark:- |
    gmm-align-compiled --acoustic-scale=0.1 --self-loop-scale=0.1 --beam=200 $1/final.mdl ark:- ark:$3 $4
}
# estimate MODEL GAUSSIANS, from feats and ali
estimate() {
  gmm-acc-stats-ali $1/final.mdl ark:feats ark:ali acc
  gmm-est --min-gaussian-occupancy=3 --mix-up=$2 $1/final.mdl acc $1/final.mdl
}
rounds() {
  for _ in 1 2 3 4 5; do estimate $1 $2 && align $1 train feats ark:ali; done
}
speech_posteriors() { ali-to-post ark:$2 ark:- | weight-silence-post 0 1 $1/final.mdl ark:- ark:-; }

for model in mono tri sat; do cp lang/phones.txt $model; done
echo --norm-vars=true > mono/cmvn_opts
features mono train > feats
gmm-init-mono --train-feats=ark:feats topo 18 mono/final.mdl mono/tree
compile-train-graphs mono/tree mono/final.mdl lang/L.fst ark:train/text.int ark:- |
  align-equal-compiled ark:- ark:feats ark:ali
rounds mono 15 && rounds mono 15 && rounds mono 24

echo > tri/cmvn_opts
echo --left-context=3 --right-context=2 > tri/splice_opts
apply-cmvn --utt2spk=ark:train/utt2spk scp:train/cmvn.scp scp:train/feats.scp ark:- |
  splice-feats $(cat tri/splice_opts) ark:- ark:spliced
ali-to-post ark:ali ark:- | acc-lda mono/final.mdl ark:spliced ark:- acc
est-lda --dim=8 tri/final.mat acc
features tri train > feats
acc-tree-stats --ci-phones=1 mono/final.mdl ark:feats ark:ali acc
seq 5 > sets
cluster-phones acc sets questions
compile-questions topo questions questions.qst
seq 5 | sed 's/^/shared split /' > roots
build-tree --max-leaves=30 --thresh=20 acc roots questions.qst topo tri/tree
gmm-init-model tri/tree acc topo tri/final.mdl
convert-ali mono/final.mdl tri/final.mdl tri/tree ark:ali ark:converted && mv converted ali
rounds tri 40
speech_posteriors tri ali | gmm-acc-mllt tri/final.mdl ark:feats ark:- acc
est-mllt mllt.mat acc
gmm-transform-means mllt.mat tri/final.mdl tri/final.mdl
compose-transforms mllt.mat tri/final.mat tri/final.mat
features tri train > feats
rounds tri 50

cp tri/* sat
mv feats unadapted
speech_posteriors sat ali | gmm-est-fmllr --fmllr-min-count=100 --spk2utt=ark:train/spk2utt sat/final.mdl \
  ark:unadapted ark:- ark:transforms
transform-feats --utt2spk=ark:train/utt2spk ark:transforms ark:unadapted ark:feats
rounds sat 50
ali-to-post ark:ali ark:- | gmm-acc-stats-twofeats sat/final.mdl ark:feats ark:unadapted ark:- acc
gmm-est --remove-low-count-gaussians=false sat/final.mdl acc sat/final.alimdl

for model in mono tri; do
  features $model test > feats
  subset-feats --n=1 ark:feats ark:expected/$model-features.ark
  gmm-compute-likes $model/final.mdl ark:expected/$model-features.ark ark:expected/$model-likelihoods.ark
  align $model test feats ark,t:expected/$model-ali.txt
done
ali-to-pdf tri/final.mdl ark:expected/tri-ali.txt ark,t:expected/tri-pdfs.txt
compile-graph --self-loop-scale=0.1 tri/tree tri/final.mdl lang/L.fst lang/G.fst HCLG.fst
gmm-latgen-faster --acoustic-scale=0.083333 --beam=50 --lattice-beam=25 tri/final.mdl HCLG.fst ark:feats \
  ark:expected/lattices.ark ark,t:expected/tri-words.txt
lattice-copy ark:expected/lattices.ark ark,t:expected/lattices.txt
speech_posteriors sat expected/tri-ali.txt | gmm-est-fmllr --fmllr-min-count=100 --spk2utt=ark:test/spk2utt \
  sat/final.mdl ark:feats ark:- ark:expected/fmllr.ark
gmm-copy --binary=false mono/final.mdl mono/final.mdl
copy-tree --binary=false mono/tree mono/tree

cd extractor
printf '%s\n' --left-context=2 --right-context=3 > splice.conf
echo '# the defaults' > online_cmvn.conf
matrix-sum --binary=false scp:<(sed 's| | ../|' ../train/cmvn.scp) global_cmvn.stats
apply-cmvn-online global_cmvn.stats ark:../train/feats.ark ark:- | splice-feats --config=splice.conf ark:- ark:../spliced
est-pca --dim=8 --normalize-variance=true --normalize-mean=true ark:../spliced final.mat
transform-feats final.mat ark:../spliced ark:../feats
gmm-global-init-from-feats --num-gauss=12 --num-iters=10 ark:../feats final.dubm
ivector-extractor-init --ivector-dim=20 --use-weights=false "gmm-global-to-fgmm final.dubm -|" final.ie
gmm-global-get-post --n=5 final.dubm ark:../feats ark:../posteriors
for _ in 1 2 3; do
  ivector-extractor-acc-stats final.ie ark:../feats ark:../posteriors ../acc
  ivector-extractor-est final.ie ../acc final.ie
done
printf '%s\n' --cmvn-config=online_cmvn.conf --splice-config=splice.conf --lda-matrix=final.mat \
  --global-cmvn-stats=global_cmvn.stats --diag-ubm=final.dubm --ivector-extractor=final.ie > ivector_extractor.conf
printf '%s\n' --cmn-window=90 --speaker-frames=50 --global-frames=20 --norm-vars=true > short_cmvn.conf
ivectors() { ivector-extract-online2 --config=ivector_extractor.conf "${@:2}" ark:../test/spk2utt ark:../test/feats.ark ark:../expected/$1.ark; }
ivectors ivectors
ivectors ivectors-other --cmvn-config=short_cmvn.conf --max-count=10 --max-remembered-frames=150 \
  --ivector-period=7 --num-gselect=3 --min-post=0.1 --online-cmvn-iextractor=true
echo made-up-id > final.ie.id
