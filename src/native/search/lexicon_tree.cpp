#include "search/lexicon_tree.h"

#include <algorithm>
#include <map>
#include <numeric>
#include <stdexcept>
#include <tuple>

#include "search/phone_builder.h"
#include "search/unit_bigram.h"

namespace govor {
namespace {

using Arcs = PhoneBuilder::Arcs;
using Branch = PhoneBuilder::Branch;
using Range = LexiconTree::Range;

constexpr int kEdge = 0;            // the context beyond either end of an utterance
constexpr size_t kMaxPhones = 500;  // in a variant; bounds the recursion

class TreeBuilder {
 public:
  TreeBuilder(const Topology& topology, const std::vector<Variant>& variants, int silence_phone,
              const SilenceCosts& edges)
      : topology_(topology),
        variants_(variants),
        silence_phone_(silence_phone),
        edges_(edges),
        phones_(topology, layout_) {
    lexicon_tree_.num_units = topology.num_units();
    lexicon_tree_.silence_phone = silence_phone;
    lexicon_tree_.blank = topology.blank();
  }

  LexiconTree build() {
    order_leaves();
    reserve();
    first_phones_[kEdge].leaves = {LexiconTree::kEndLeaf, LexiconTree::kEndLeaf + 1};
    for (Range rest{1, all_leaves_.end}; rest.begin < rest.end;) {
      const Range part = take_part(rest, 0);
      first_phones_[phone(part, 0)].leaves = part;
    }
    for (auto& [first, subtree] : first_phones_) {
      if (first != kEdge) subtree = grow(subtree.leaves, 0);
    }

    Arcs start;
    for (const auto& [first, subtree] : first_phones_) {
      append(start, word_start(left_class(kEdge, first), first), edges_.then_speech);
    }
    if (silence_phone_) append(start, pause(kEdge), edges_.then_silence);
    lexicon_tree_.start = add_junction(start, {all_leaves_}, kInfinity, false);

    // Junctions close the loop, so their arcs come last. One-phone words add more junctions meanwhile.
    while (!open_junctions_.empty()) {
      const auto& [key, node] = *open_junctions_.back();
      open_junctions_.pop_back();
      Arcs arcs;
      for (const auto& [left, first] : key.first) append(arcs, word_start(left, first), 0);
      phones_.set_arcs(node, arcs);
    }
    lexicon_tree_.nodes = SharedArray(std::move(layout_.nodes));
    lexicon_tree_.arcs = SharedArray(std::move(layout_.arcs));
    lexicon_tree_.ranges = SharedArray(std::move(layout_.ranges));
    if (lexicon_tree_.blank < 0) lexicon_tree_.unit_links = unit_bigram(lexicon_tree_);
    return std::move(lexicon_tree_);
  }

 private:
  // The variants that agree up to some phone: those that end with it, and the rest by their next phone.
  struct Subtree {
    Range leaves{}, ending{};
    std::vector<Branch> branches;
  };
  using WordStart = std::pair<int, int>;                        // a left class and a first phone
  using JunctionKey = std::pair<std::vector<WordStart>, bool>;  // what may follow, and whether after a pause
  using Junctions = std::map<JunctionKey, int>;

  // Every `left` below is such a class.
  int left_class(int before, int phone) const { return topology_.left_class(before, phone); }

  void order_leaves() {
    const int count = static_cast<int>(variants_.size());
    variant_of_leaf_.resize(count + 1);
    std::iota(variant_of_leaf_.begin(), variant_of_leaf_.end(), -1);
    std::stable_sort(variant_of_leaf_.begin() + 1, variant_of_leaf_.end(),
                     [&](int a, int b) { return variants_[a].phones < variants_[b].phones; });
    lexicon_tree_.leaf.resize(count);
    for (int leaf = 1; leaf <= count; ++leaf) lexicon_tree_.leaf[variant_of_leaf_[leaf]] = leaf;
    BigVector<SilenceCosts> silence;
    for (const Variant& variant : variants_) {
      silence.push_back(variant.silence);
      lexicon_tree_.silence_affects_words |= variant.silence.after_silence != variant.silence.after_speech;
    }
    lexicon_tree_.silence = SharedArray(std::move(silence));
    all_leaves_ = {0, count + 1};
  }

  // Room for a usual lexicon, since growing would copy arrays of many megabytes.
  void reserve() {
    size_t phones = 0;
    for (const Variant& variant : variants_) phones += variant.phones.size();
    layout_.nodes.reserve(phones);
    layout_.arcs.reserve(2 * phones);
    layout_.ranges.reserve(phones);
  }

  const std::vector<int>& phones_of(int leaf) const { return variants_[variant_of_leaf_[leaf]].phones; }
  int phone(Range leaves, size_t depth) const { return phones_of(leaves.begin)[depth]; }

  // Takes off the front of `leaves` those that share their phone at `depth`.
  Range take_part(Range& leaves, size_t depth) const {
    const int begin = leaves.begin, shared = phone(leaves, depth);
    while (leaves.begin < leaves.end && phone(leaves, depth) == shared) ++leaves.begin;
    return {begin, leaves.begin};
  }

  // Lays out everything after the phone at `depth`, none of which depends on what came before that phone.
  Subtree grow(Range leaves, size_t depth) {
    Subtree subtree{leaves, {leaves.begin, leaves.begin}, {}};
    int& longer = subtree.ending.end;
    while (longer < leaves.end && phones_of(longer).size() == depth + 1) ++longer;
    for (Range rest{longer, leaves.end}; rest.begin < rest.end;) {
      const Range part = take_part(rest, depth + 1);
      Subtree child = grow(part, depth + 1);
      const int left = left_class(phone(leaves, depth), phone(part, depth + 1));
      subtree.branches.push_back({0, {part}, enter(left, child, depth + 1)});
    }
    return subtree;
  }

  // Lays out the phone at `depth` after `left`, and returns the arcs into it.
  Arcs enter(int left, Subtree& subtree, size_t depth) {
    const int centre = phone(subtree.leaves, depth);
    for (Branch& branch : subtree.branches) {
      branch.hmm = phones_.hmm_id(left, centre, phone(branch.reach[0], depth + 1));
    }
    Arcs arcs = phones_.add_phone(centre, subtree.branches, depth == 0);
    for (int leaf = subtree.ending.begin; leaf < subtree.ending.end; ++leaf) {
      const int variant = variant_of_leaf_[leaf];
      const SilenceCosts& costs = variants_[variant].silence;
      append(arcs, fan_out(left, centre, false), costs.then_speech, variant);
      if (silence_phone_) append(arcs, before_silence(left, centre), costs.then_silence, variant);
    }
    return arcs;
  }

  const Arcs& word_start(int left, int first) {
    const auto [found, is_new] = word_starts_.try_emplace({left, first});
    if (is_new && first != kEdge) found->second = enter(left, first_phones_.at(first), 0);
    return found->second;
  }

  // The last phone of a word, or a pause, before every phone that can start a word.
  const Arcs& fan_out(int left, int last, bool is_silence) {
    const auto [found, is_new] = fan_outs_.try_emplace({left, last, is_silence});
    if (!is_new) return found->second;
    std::map<int, std::vector<int>> rights_by_hmm;
    for (const auto& [right, subtree] : first_phones_) {
      rights_by_hmm[phones_.hmm_id(left, last, right)].push_back(right);
    }
    std::vector<Branch> branches;
    for (const auto& [hmm, rights] : rights_by_hmm) {
      PhoneBuilder::Reach reach;
      JunctionKey key{{}, is_silence};
      for (const int right : rights) {
        reach.push_back(first_phones_.at(right).leaves);
        key.first.emplace_back(left_class(last, right), right);
      }
      branches.push_back({hmm, reach, {{junction(key, reach), 0, LexiconTree::kNoVariant}}});
    }
    return found->second = phones_.add_phone(last, branches, true);
  }

  const Arcs& pause(int before) { return fan_out(left_class(before, silence_phone_), silence_phone_, true); }

  // The last phone of a word before a pause.
  const Arcs& before_silence(int left, int last) {
    const auto [found, is_new] = before_silences_.try_emplace({left, last});
    if (!is_new) return found->second;
    const auto [entry, is_new_pause] = pause_junctions_.try_emplace(left_class(last, silence_phone_));
    if (is_new_pause) entry->second = add_junction(pause(last), {all_leaves_}, kInfinity, false);
    const Branch branch{phones_.hmm_id(left, last, silence_phone_),
                        {all_leaves_},
                        {{entry->second, 0, LexiconTree::kNoVariant}}};
    return found->second = phones_.add_phone(last, {branch}, true);
  }

  int junction(const JunctionKey& key, const PhoneBuilder::Reach& reach) {
    const auto [found, is_new] = junctions_.try_emplace(key);
    if (is_new) {
      const auto& [starts, after_silence] = key;
      const float end_cost = after_silence ? edges_.after_silence : edges_.after_speech;
      found->second =
          add_junction({}, reach, starts[0].second == kEdge ? end_cost : kInfinity, after_silence);
      open_junctions_.push_back(found);
    }
    return found->second;
  }

  int add_junction(const Arcs& arcs, const PhoneBuilder::Reach& reach, float end_cost, bool after_silence) {
    return phones_.add_node({LexiconTree::kJunction, end_cost, 0, 0, after_silence, 0, 0, 0, 0}, arcs, reach);
  }

  const Topology& topology_;
  const std::vector<Variant>& variants_;
  const int silence_phone_;
  const SilenceCosts edges_;
  LexiconTree lexicon_tree_;
  PhoneBuilder::Layout layout_;
  PhoneBuilder phones_;
  std::vector<int> variant_of_leaf_;
  Range all_leaves_{};
  std::map<int, Subtree> first_phones_;
  std::map<std::pair<int, int>, Arcs> word_starts_, before_silences_;
  std::map<std::tuple<int, int, bool>, Arcs> fan_outs_;
  std::map<int, int> pause_junctions_;
  Junctions junctions_;
  std::vector<Junctions::iterator> open_junctions_;
};

}  // namespace

LexiconTree build_lexicon_tree(const Topology& topology, const std::vector<Variant>& variants,
                               int silence_phone, const SilenceCosts& edges) {
  const auto is_phone = [&](int phone) { return phone > 0 && phone <= topology.num_phones(); };
  if (silence_phone && !is_phone(silence_phone)) throw std::invalid_argument("no such silence phone");
  for (const Variant& variant : variants) {
    if (variant.phones.empty() || variant.phones.size() > kMaxPhones ||
        !std::all_of(variant.phones.begin(), variant.phones.end(), is_phone)) {
      throw std::invalid_argument("a variant needs 1 to 500 phones, all known to the model");
    }
  }
  return TreeBuilder(topology, variants, silence_phone, edges).build();
}

}  // namespace govor
