#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

#include "acoustic/topology.h"
#include "search/memory.h"

namespace govor {

// Every cost in the search is a negated natural log.
constexpr float kInfinity = std::numeric_limits<float>::infinity();

// Costs of pausing or not, around a word or (after_* before the end, then_* at the start) an utterance.
struct SilenceCosts {
  float then_silence, then_speech, after_silence, after_speech;
};

struct Variant {
  std::vector<int> phones;
  SilenceCosts silence;
};

// HMM . context . lexicon: a loop over all variants, as a graph of HMM states. It knows no LM or weights.
//
// Words share a prefix tree, down to the HMM state. A variant's label sits on the arc into its last phone,
// so that phone's fan-out over right contexts is shared by all words that end alike. Words and pauses meet
// at junctions, which take no frame.
//
// The tree's leaves are the variants in the order of their phones, after leaf 0, the end of the utterance.
// So the labels that can come next from a node, its reach, are a few ranges of leaves.
struct LexiconTree {
  static constexpr int kJunction = -1;  // as a unit
  static constexpr int kNoVariant = -1;
  static constexpr int kEndLeaf = 0;

  struct Range {
    int begin, end;
    bool operator==(const Range& other) const { return begin == other.begin && end == other.end; }
  };
  struct Arc {
    int target;
    float cost;
    int variant;
    bool operator==(const Arc& other) const {
      return target == other.target && cost == other.cost && variant == other.variant;
    }
  };
  // Two nodes with the same reach may share arcs.
  struct Node {
    int unit;
    float loop_cost;  // for a junction, the cost of ending the utterance there
    int phone;
    int16_t hmm_state;
    bool after_silence;
    int arcs_begin, arcs_end;
    int reach_begin, reach_end;
  };
  struct UnitLink {
    int from, to;
    float cost;
  };
  // Where the insides of words meet the loop between them. That lets a new loop be laid out for more words.
  struct WordStart {
    int first, second;  // phones; a variant of one phone has no second
    int variant;        // that one
    Range leaves, arcs;
  };
  struct WordEnd {
    int left, last;
    int before_silence;
    Range arcs;
  };

  // These may be hundreds of megabytes in a mapped file, so a search reads only what it reaches.
  SharedArray<Node> nodes;
  SharedArray<Arc> arcs;
  SharedArray<Range> ranges;
  SharedArray<SilenceCosts> silence;  // by variant
  std::vector<int> leaf;              // by variant
  std::vector<UnitLink> unit_links;   // see unit_bigram.h; none under CTC
  std::vector<WordStart> word_starts;
  std::vector<WordEnd> word_ends;
  std::vector<Arc> seam_arcs;  // of those two
  int start = 0;
  int num_units = 0;
  int silence_phone = 0;
  int blank = -1;                      // CTC's, as a unit
  bool silence_affects_words = false;  // whether any variant costs more or less after a pause

  int num_variants() const { return static_cast<int>(leaf.size()); }
};

// silence_phone is the optional pause between words, or 0 for none.
LexiconTree build_lexicon_tree(const Topology& topology, const std::vector<Variant>& variants,
                               int silence_phone, const SilenceCosts& edges);

// A copy of a tree from build_lexicon_tree, with more variants after its own. Its words are not laid out
// again, so that fails if a new first phone makes their last ones differ in ways that they did not.
std::optional<LexiconTree> extend_lexicon_tree(const LexiconTree& base, const Topology& topology,
                                               const std::vector<Variant>& variants,
                                               const SilenceCosts& edges);

}  // namespace govor
