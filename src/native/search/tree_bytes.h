#pragma once

#include <cstdint>
#include <cstring>
#include <stdexcept>
#include <vector>

#include "search/lexicon_tree.h"

namespace govor {

// A lexicon tree as one array of bytes for each member, for the cache. The large ones are never copied. They
// suit only this build, and the cache checks them by a checksum.
using TreeBytes = std::vector<SharedArray<uint8_t>>;

namespace tree_members {

template <class Tree, class OnArray, class OnValue>
void each(Tree& tree, OnArray array, OnValue value) {
  array(tree.nodes), array(tree.arcs), array(tree.ranges), array(tree.silence), array(tree.leaf);
  array(tree.unit_links);
  array(tree.word_starts), array(tree.word_ends), array(tree.seam_arcs);
  value(tree.start), value(tree.num_units), value(tree.silence_phone), value(tree.blank);
  value(tree.silence_affects_words);
}

template <class T, class Allocator>
void restore(std::vector<T, Allocator>& values, const SharedArray<uint8_t>& bytes) {
  values.resize(bytes.size() / sizeof(T));
  if (!values.empty()) std::memcpy(values.data(), bytes.data(), values.size() * sizeof(T));
}

template <class T>
void restore(SharedArray<T>& values, const SharedArray<uint8_t>& bytes) {
  if (reinterpret_cast<uintptr_t>(bytes.data()) % alignof(T) == 0) {
    values = {reinterpret_cast<const T*>(bytes.data()), bytes.size() / sizeof(T),
              std::make_shared<SharedArray<uint8_t>>(bytes)};
  } else {  // as in a message from a cluster
    BigVector<T> aligned;
    restore(aligned, bytes);
    values = SharedArray(std::move(aligned));
  }
}

}  // namespace tree_members

// Valid as long as the tree is.
inline TreeBytes tree_bytes(const LexiconTree& tree) {
  TreeBytes members;
  const auto add = [&](const auto* from, size_t count) {
    members.emplace_back(reinterpret_cast<const uint8_t*>(from), count * sizeof *from, nullptr);
  };
  tree_members::each(
      tree, [&](const auto& array) { add(array.data(), array.size()); },
      [&](const auto& value) { add(&value, 1); });
  return members;
}

inline LexiconTree tree_from_bytes(const TreeBytes& members) {
  auto member = members.begin();
  const auto next = [&](size_t least_size) -> const SharedArray<uint8_t>& {
    if (member == members.end() || member->size() < least_size) {
      throw std::invalid_argument("the lexicon tree is cut short");
    }
    return *member++;
  };
  LexiconTree tree;
  tree_members::each(
      tree, [&](auto& array) { tree_members::restore(array, next(0)); },
      [&](auto& value) { std::memcpy(&value, next(sizeof value).data(), sizeof value); });
  return tree;
}

}  // namespace govor
