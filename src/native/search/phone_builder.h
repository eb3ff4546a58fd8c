#pragma once

#include <deque>
#include <string>
#include <unordered_map>
#include <vector>

#include "search/id_map.h"
#include "search/lexicon_tree.h"

namespace govor {

// Lays out the HMM states of one phone in a lexicon tree, sharing what its right contexts have in common.
class PhoneBuilder {
 public:
  using Arcs = std::vector<LexiconTree::Arc>;
  using Reach = std::vector<LexiconTree::Range>;

  // One way to say the phone, and where that leads.
  struct Branch {
    int hmm;
    Reach reach;
    Arcs next;
    int right = 0;  // the next phone, within a word
  };

  // The arrays of a LexiconTree while they grow.
  struct Layout {
    BigVector<LexiconTree::Node> nodes;
    BigVector<LexiconTree::Arc> arcs;
    BigVector<LexiconTree::Range> ranges;
  };

  PhoneBuilder(const Topology& topology, Layout& layout) : topology_(topology), layout_(layout) {}

  // Equal HMMs get one id. `left` is a Topology::left_class.
  int hmm_id(int left, int phone, int right);

  // Returns the arcs into the phone. `reuse` looks for equal nodes that were laid out before.
  Arcs add_phone(int phone, const std::vector<Branch>& branches, bool reuse);

  int add_node(LexiconTree::Node node, const Arcs& arcs, const Reach& reach);
  void set_arcs(int node, const Arcs& arcs);

 private:
  using Branches = std::vector<const Branch*>;
  struct Shape {
    Hmm hmm;
    bool is_chain;  // each state leads only to the next
  };

  void add_chains(int phone, Branches::iterator begin, Branches::iterator end, size_t state, bool reuse,
                  Arcs& entries);
  int add_lone_chain(int phone, const Branch& branch);
  int add_tangle(int phone, const Branches& branches);
  bool extend_last_node(LexiconTree::Node& node, const Arcs& arcs);
  void set_reach(LexiconTree::Node& node, const Reach& reach);
  int last_node() const { return static_cast<int>(layout_.nodes.size()) - 1; }

  const Topology& topology_;
  Layout& layout_;
  std::vector<Shape> shapes_;
  IdMap triphones_;
  std::vector<int> hmm_of_triphone_;
  std::unordered_map<std::string, int> hmm_ids_, node_ids_;
  // Kept from call to call, since allocating them would take longer than the work.
  std::deque<std::pair<Arcs, Reach>> scratch_;  // by HMM state
  std::string key_;
};

template <class ArcVector>
void append(ArcVector& to, const PhoneBuilder::Arcs& arcs, float cost,
            int variant = LexiconTree::kNoVariant) {
  if (!(cost < kInfinity)) return;
  for (const LexiconTree::Arc& arc : arcs) {
    to.push_back({arc.target, arc.cost + cost, variant == LexiconTree::kNoVariant ? arc.variant : variant});
  }
}

}  // namespace govor
