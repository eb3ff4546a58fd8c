#pragma once

#include <vector>

#include "search/lexicon_tree.h"

namespace govor {

// What it costs, on average over the lexicon, for one unit to follow another from one frame to the next.
//
// It is a back-off bigram. What a unit does not list, it reaches through the end of its phone, which takes no
// frame and is numbered num_units + phone. Every way through the tree is a way through these links.
std::vector<LexiconTree::UnitLink> unit_bigram(const LexiconTree& tree);

// For a tree that extends `base`: that one's links, and a dear one for each step that only the new nodes
// take.
std::vector<LexiconTree::UnitLink> extended_unit_bigram(const LexiconTree& tree, const LexiconTree& base);

}  // namespace govor
