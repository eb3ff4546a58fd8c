#pragma once

#include <algorithm>
#include <cmath>

#include "lm/language_model.h"
#include "search/id_map.h"
#include "search/labels.h"
#include "search/lexicon_tree.h"
#include "search/lm_lookahead.h"

namespace govor {

// The lexicon tree composed with a grammar, expanded only where the search goes and kept as a cache. What it
// holds never changes a result. One thread owns it.
//
// A lazy graph works out an arc's cost only on demand. That pays where all units are scored anyway, since
// their scores rule out most arcs. An arc is pruned as if it cost at least a floor, which is known at once.
class Graph {
 public:
  struct Key {
    int lexicon_tree_node;
    int context;      // 2 * grammar state, + 1 within a word that follows a pause if that affects its cost
    float lookahead;  // already paid by every path that is here
  };
  // The part of an arc that pruning reads.
  struct Gate {
    float cost;  // the arc's floor, and once it is priced, the greater of that and its cost
    int unit;    // the target's
  };
  struct Arc {
    float cost;  // NaN until priced
    int variant;
    // Until priced, the complement of the tree's arc. Then, until follow() has looked it up, that of its
    // key's place in pending_.
    int target;
  };
  struct Node {
    float loop_cost;
    int arcs_begin, arcs_end;  // negative until expanded
    int slot;                  // for the search's own use; starts as -1
  };

  struct NodeArc {
    int node, arc;
  };

  Graph(const LexiconTree& lexicon_tree, const Labels& labels, const LanguageModel& grammar, bool lazy);

  // Returns the start node's key and the cost of being there.
  std::pair<Key, float> start();
  int intern(const Key& key);
  Node& node(int id) { return nodes_[id]; }
  const Key& key(int id) const { return keys_[id]; }
  Node& expanded(int id) {
    if (nodes_[id].arcs_begin < 0) expand(id);
    return nodes_[id];
  }
  const Arc& arc(int id) const { return arcs_[id]; }
  const Gate* gates() const { return gates_.data(); }  // by arc
  bool is_priced(int arc) const { return !std::isnan(arcs_[arc].cost); }
  void price(int node, int arc);
  // The same for many arcs, whose reads from memory then overlap.
  void price(const std::vector<NodeArc>& arcs);
  int follow(int arc) { return arcs_[arc].target >= 0 ? arcs_[arc].target : resolve(arc); }
  void prefetch_gate(int arc) const { prefetch(gates_.data() + arc); }
  void prefetch_arc(int arc) const { prefetch(arcs_.data() + arc); }
  void prefetch_target(int arc) const { prefetch(nodes_.data() + std::max(0, arcs_[arc].target)); }
  float end_cost(int junction) const;

  int num_nodes() const { return static_cast<int>(nodes_.size()); }
  bool outgrows(size_t budget) const;  // in bytes
  void clear(size_t budget);           // invalidates ids, but not keys

 private:
  // What is known of an arc of the tree before its history is.
  struct Sketch {
    int unit;
    float floor, unigram_floor;  // the latter for paths that have backed off to no history
  };

  void expand(int id);
  void sketch_arcs(const LexiconTree::Node& source);
  Arc priced(const Key& from, const LexiconTree::Arc& arc);
  int resolve(int arc) { return arcs_[arc].target = intern(pending_[~arcs_[arc].target]); }
  bool same_reach(const LexiconTree::Node& a, const LexiconTree::Node& b) const;

  const LexiconTree& lexicon_tree_;
  const Labels& labels_;
  const LanguageModel& grammar_;
  const bool lazy_;
  LmLookahead lm_lookahead_;
  IdMap node_ids_;
  ZeroedArray<Sketch> sketches_;  // by arc of the tree
  std::vector<bool> sketched_;    // by node of the tree
  // What every frame reads is kept apart from what only expansion needs.
  BigVector<Node> nodes_;
  BigVector<Gate> gates_;
  BigVector<Arc> arcs_;
  BigVector<Key> keys_, pending_;
};

}  // namespace govor
