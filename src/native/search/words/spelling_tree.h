#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace govor {

using Spelling = std::u32string_view;

// Splits text in which a 0 ends each spelling.
std::vector<Spelling> split_spellings(Spelling text);

// The lexicon as a prefix tree of letters. It knows no model: a subword piece just walks several letters at
// once, so every way to cut a word into pieces is in it, and its size does not depend on their number.
//
// The leaves are the variants in alphabetical order, from 1, so those below a node are one range. A spelling
// may hold spaces: "s a p" is one word that the model writes as three.
class SpellingTree {
 public:
  static constexpr int kRoot = 0, kNoNode = -1;
  static constexpr char32_t kSpace = U' ';

  struct Node {
    uint64_t next_letters;  // has the bit() of each child's letter, which spares most walks
    int first_child;
    int leaves_begin, longer_begin, leaves_end;  // those before `longer_begin` end at this node

    bool ends_word() const { return leaves_begin < longer_begin; }
  };

  SpellingTree();
  // The base's variants, and then these. It takes a few nanoseconds for each node of the base.
  SpellingTree(const SpellingTree& base, const std::vector<Spelling>& added);

  static uint64_t bit(char32_t letter) { return uint64_t{1} << (letter & 63); }
  const Node& operator[](int node) const { return nodes_[node]; }
  int num_nodes() const { return static_cast<int>(letters_.size()); }
  int num_variants() const { return static_cast<int>(leaves_.size()); }
  int variant(int leaf) const { return variants_[leaf]; }
  const std::vector<int>& leaves() const { return leaves_; }  // by variant

  bool spans_words(int node) const {
    return spans_words_[node];
  }  // whether a space leads to it, or lies above
  bool follows_space(int node) const { return letters_[node] == kSpace; }
  int after_space(int node) const { return follows_space(node) ? node : walk(node, {&kSpace, 1}); }

  // The node that these letters lead to, or kNoNode.
  int walk(int node, Spelling letters) const {
    for (const char32_t letter : letters) {
      if (!(nodes_[node].next_letters & bit(letter))) return kNoNode;
      int size = nodes_[node + 1].first_child - nodes_[node].first_child;
      for (node = nodes_[node].first_child; size > 1; size -= size / 2) {
        node += letters_[node + size / 2] <= letter ? size / 2 : 0;
      }
      if (letters_[node] != letter) return kNoNode;
    }
    return node;
  }

 private:
  std::vector<Node> nodes_;  // breadth first, and one more to end the last one's children
  std::u32string letters_;   // by node: the one that leads to it
  std::vector<bool> spans_words_;
  std::vector<int> leaves_, variants_;
};

}  // namespace govor
