#pragma once

#include <vector>

#include "lm/language_model.h"
#include "search/id_map.h"
#include "search/labels.h"
#include "search/lookahead.h"
#include "search/network.h"

namespace govor {

// The network composed with a grammar, expanded only where the search goes and kept as a cache. What it
// holds never changes a result. One thread owns it.
class Graph {
 public:
  struct Key {
    int network_node;
    int context;      // 2 * grammar state, + 1 within a word that follows a pause if that affects its cost
    float lookahead;  // already paid by every path that is here
  };
  struct Arc {
    float cost;
    int unit;  // the target's
    int variant;
    int target;  // negative until follow() has looked it up
    Key key;
  };
  struct Node {
    Key key;
    float loop_cost;
    int arcs_begin, arcs_end;  // cheapest first; negative until expanded
  };

  Graph(const Network& network, const Labels& labels, const LanguageModel& grammar);

  // Returns the start node's key and the cost of being there.
  std::pair<Key, float> start();
  int intern(const Key& key);
  const Node& node(int id) const { return nodes_[id]; }
  const Node& expanded(int id) {
    if (nodes_[id].arcs_begin < 0) expand(id);
    return nodes_[id];
  }
  const Arc& arc(int id) const { return arcs_[id]; }
  int follow(int arc) { return arcs_[arc].target >= 0 ? arcs_[arc].target : resolve(arc); }
  float end_cost(int junction) const;

  int num_nodes() const { return static_cast<int>(nodes_.size()); }
  size_t bytes() const;
  void clear();  // invalidates ids, but not keys

 private:
  void expand(int id);
  int resolve(int arc) { return arcs_[arc].target = intern(arcs_[arc].key); }
  bool same_reach(const Network::Node& a, const Network::Node& b) const;

  const Network& network_;
  const Labels& labels_;
  const LanguageModel& grammar_;
  Lookahead lookahead_;
  IdMap node_ids_;
  std::vector<Node> nodes_;
  std::vector<Arc> arcs_;
};

}  // namespace govor
