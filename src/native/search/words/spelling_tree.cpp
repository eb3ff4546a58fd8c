#include "search/words/spelling_tree.h"

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

namespace govor {

std::vector<Spelling> split_spellings(Spelling text) {
  std::vector<Spelling> spellings;
  for (size_t end; (end = text.find(U'\0')) != Spelling::npos; text.remove_prefix(end + 1)) {
    spellings.push_back(text.substr(0, end));
  }
  return spellings;
}

SpellingTree::SpellingTree()
    : nodes_{{0, 1, 1, 1, 1}, {0, 1, 0, 0, 0}}, letters_(1, 0), spans_words_(1), variants_{-1} {}

// Walks the base and the sorted new spellings together, breadth first.
SpellingTree::SpellingTree(const SpellingTree& base, const std::vector<Spelling>& added)
    : leaves_(base.num_variants() + added.size()), variants_(leaves_.size() + 1, -1) {
  std::vector<int> order(added.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return added[a] < added[b]; });

  struct Source {
    int node;         // of the base, or kNoNode
    int first, last;  // in `order`
  };
  std::vector<Source> sources;
  sources.reserve(base.nodes_.size() + added.size());
  nodes_.reserve(sources.capacity());
  int leaf = 1;  // the next to be given to a variant or a child
  const auto add_node = [&](const Source& source, char32_t letter, bool spans_words) {
    const int of_base =
        source.node == kNoNode ? 0 : base[source.node].leaves_end - base[source.node].leaves_begin;
    const int begin = std::exchange(leaf, leaf + of_base + source.last - source.first);
    nodes_.push_back({0, 0, begin, begin, leaf});
    sources.push_back(source);
    letters_.push_back(letter);
    spans_words_.push_back(spans_words);
  };
  add_node({kRoot, 0, static_cast<int>(added.size())}, 0, false);
  for (size_t at = 0, depth = 0, level_end = 1; at < nodes_.size(); ++at) {
    if (at == level_end) {
      ++depth;
      level_end = nodes_.size();
    }
    auto [source, first, last] = sources[at];
    int child = 0, children_end = 0;
    leaf = nodes_[at].leaves_begin;
    if (source != kNoNode) {
      const Node& node = base[source];
      for (int old = node.leaves_begin; old < node.longer_begin; ++old) variants_[leaf++] = base.variant(old);
      child = node.first_child;
      children_end = base[source + 1].first_child;
    }
    while (first < last && added[order[first]].size() == depth) {
      variants_[leaf++] = base.num_variants() + order[first++];
    }
    nodes_[at].longer_begin = leaf;
    nodes_[at].first_child = num_nodes();
    while (child < children_end || first < last) {
      constexpr char32_t kNoLetter = std::numeric_limits<char32_t>::max();
      const char32_t old_letter = child < children_end ? base.letters_[child] : kNoLetter;
      const char32_t letter = std::min(old_letter, first < last ? added[order[first]][depth] : kNoLetter);
      const int begin = first;
      while (first < last && added[order[first]][depth] == letter) ++first;
      const bool in_base = child < children_end && old_letter == letter;
      nodes_[at].next_letters |= bit(letter);
      add_node({in_base ? child++ : kNoNode, begin, first}, letter, letter == kSpace || spans_words_[at]);
    }
  }
  nodes_.push_back({0, num_nodes(), 0, 0, 0});
  for (leaf = 1; leaf < static_cast<int>(variants_.size()); ++leaf) leaves_[variants_[leaf]] = leaf;
}

}  // namespace govor
