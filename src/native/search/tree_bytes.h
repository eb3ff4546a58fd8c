#pragma once

#include <cstdint>
#include <cstring>
#include <stdexcept>
#include <vector>

#include "search/lexicon_tree.h"

namespace govor {

// A lexicon tree as bytes, for the cache. They suit only this build, and the cache checks them by a checksum.

template <class Tree, class OnArray, class OnValue>
void each_member(Tree& tree, OnArray array, OnValue value) {
  array(tree.nodes), array(tree.arcs), array(tree.ranges), array(tree.leaf), array(tree.silence);
  value(tree.start), value(tree.num_units), value(tree.silence_phone), value(tree.blank);
  value(tree.silence_affects_words);
}

inline std::vector<uint8_t> tree_bytes(const LexiconTree& tree) {
  std::vector<uint8_t> bytes;
  const auto write = [&](const void* from, size_t size) {
    bytes.insert(bytes.end(), static_cast<const uint8_t*>(from), static_cast<const uint8_t*>(from) + size);
  };
  const auto value = [&](const auto& each) { write(&each, sizeof each); };
  const auto array = [&](const auto& each) {
    value(each.size()), write(each.data(), each.size() * sizeof each[0]);
  };
  each_member(tree, array, value);
  return bytes;
}

inline LexiconTree tree_from_bytes(const uint8_t* bytes, size_t left) {
  const auto need = [&](size_t count, size_t size) {
    if (count > left / size) throw std::invalid_argument("the lexicon tree is cut short");
  };
  const auto read = [&](void* to, size_t size) {
    need(size, 1);
    if (size) std::memcpy(to, bytes, size);
    bytes += size, left -= size;
  };
  const auto value = [&](auto& each) { read(&each, sizeof each); };
  const auto array = [&](auto& each) {
    size_t count = 0;
    value(count);
    need(count, sizeof each[0]);
    each.resize(count);
    read(each.data(), count * sizeof each[0]);
  };
  LexiconTree tree;
  each_member(tree, array, value);
  return tree;
}

}  // namespace govor
