#include "search/words/spelling_tree.h"

#include <algorithm>
#include <numeric>

namespace govor {

std::vector<Spelling> split_spellings(Spelling text) {
  std::vector<Spelling> spellings;
  for (size_t end; (end = text.find(U'\0')) != Spelling::npos; text.remove_prefix(end + 1)) {
    spellings.push_back(text.substr(0, end));
  }
  return spellings;
}

SpellingTree::SpellingTree(const std::vector<Spelling>& variants)
    : leaves_(variants.size()), variants_(variants.size() + 1) {
  const int num_leaves = static_cast<int>(variants_.size());
  std::iota(variants_.begin(), variants_.end(), -1);
  std::stable_sort(variants_.begin() + 1, variants_.end(),
                   [&](int a, int b) { return variants[a] < variants[b]; });
  for (int leaf = 1; leaf < num_leaves; ++leaf) leaves_[variants_[leaf]] = leaf;
  const auto spelling = [&](int leaf) { return variants[variants_[leaf]]; };

  nodes_.push_back({0, 0, 1, 1, num_leaves});
  letters_.push_back(0);
  for (size_t at = 0, depth = 0, level_end = 1; at < nodes_.size(); ++at) {
    if (at == level_end) {
      ++depth;
      level_end = nodes_.size();
    }
    Node node = nodes_[at];
    node.first_child = num_nodes();
    while (node.longer_begin < node.leaves_end && spelling(node.longer_begin).size() == depth) {
      ++node.longer_begin;
    }
    for (int end = node.longer_begin; end < node.leaves_end;) {
      const int begin = end;
      const char32_t letter = spelling(begin)[depth];
      while (end < node.leaves_end && spelling(end)[depth] == letter) ++end;
      node.next_letters |= bit(letter);
      nodes_.push_back({0, 0, begin, begin, end});
      letters_.push_back(letter);
    }
    nodes_[at] = node;
  }
  nodes_.push_back({0, num_nodes(), 0, 0, 0});
}

}  // namespace govor
