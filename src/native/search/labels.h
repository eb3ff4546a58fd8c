#pragma once

#include <stdexcept>
#include <vector>

#include "search/lexicon_tree.h"

namespace govor {

// Ties a lexicon tree's variants to a grammar's words. Several variants may share a word.
struct Labels {
  // `costs` holds all that a variant costs outside the grammar: its probability and the word penalty.
  Labels(std::vector<int> words, std::vector<float> costs, int num_words)
      : word(std::move(words)), cost(std::move(costs)) {
    if (word.size() != cost.size() || num_words < 0) throw std::invalid_argument("one cost for each label");
    first.assign(static_cast<size_t>(num_words) + 1, 0);
    for (const int w : word) {
      if (w < 0 || w >= num_words) throw std::invalid_argument("a label is not a word of the grammar");
      ++first[w];
    }
    for (int w = 0; w < num_words; ++w) first[w + 1] += first[w];
    variants.resize(word.size());
    for (int v = static_cast<int>(word.size()); v-- > 0;) variants[--first[word[v]]] = v;
  }

  int num_variants() const { return static_cast<int>(word.size()); }
  int num_words() const { return static_cast<int>(first.size()) - 1; }

  std::vector<int> word;             // by variant
  std::vector<float> cost;           // by variant
  std::vector<int> first, variants;  // word w has variants[first[w] .. first[w + 1])
};

}  // namespace govor
