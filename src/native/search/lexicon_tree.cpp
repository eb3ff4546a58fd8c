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
    reserve();
    grow_words();
    for (const auto& [first, words] : first_phones_) keep_word_starts(first, words.subtree);
    close_loop();
    for (const auto& [key, arcs] : fan_outs_) {
      const auto [left, last, is_silence] = key;
      if (!is_silence) lexicon_tree_.word_ends.push_back({left, last, false, seam(arcs)});
    }
    for (const auto& [key, arcs] : before_silences_) {
      lexicon_tree_.word_ends.push_back({key.first, key.second, true, seam(arcs)});
    }
    finish();
    if (lexicon_tree_.blank < 0) lexicon_tree_.unit_links = unit_bigram(lexicon_tree_);
    return std::move(lexicon_tree_);
  }

  // The old loop stays in the arrays, but nothing leads to it.
  std::optional<LexiconTree> extend(const LexiconTree& base) {
    if (base.word_starts.empty()) return std::nullopt;
    reserve(base);
    layout_.nodes.assign(base.nodes.begin(), base.nodes.end());
    layout_.arcs.assign(base.arcs.begin(), base.arcs.end());
    layout_.ranges.assign(base.ranges.begin(), base.ranges.end());
    silence_.assign(base.silence.begin(), base.silence.end());
    lexicon_tree_.leaf = base.leaf;
    lexicon_tree_.silence_affects_words = base.silence_affects_words;
    for (const LexiconTree::WordStart& start : base.word_starts) {
      PhoneBuilder::Reach& reach = first_phones_[start.first].reach;
      if (reach.empty()) reach = {start.leaves};
      reach[0].end = start.leaves.end;
    }
    grow_words();
    const auto arcs_of = [&](Range arcs) {
      return Arcs(base.seam_arcs.begin() + arcs.begin, base.seam_arcs.begin() + arcs.end);
    };
    for (const LexiconTree::WordStart& start : base.word_starts) {
      Subtree& subtree = first_phones_[start.first].subtree;
      subtree.phone = start.first;
      if (start.second) {
        subtree.branches.push_back({0, {start.leaves}, arcs_of(start.arcs), start.second});
      } else {
        subtree.ending.push_back(start.variant);
      }
    }

    // The old words lead to the first states of their last phones, which become copies of the new ones.
    std::map<int, int> replacements;
    for (const auto& [left, last, is_before_silence, old_arcs] : base.word_ends) {
      const Arcs old = arcs_of(old_arcs);
      const Arcs& fresh = is_before_silence ? before_silence(left, last) : fan_out(left, last, false);
      if (old.size() != fresh.size()) return std::nullopt;
      for (size_t i = 0; i < old.size(); ++i) {
        const int replacement = replacements.try_emplace(old[i].target, fresh[i].target).first->second;
        const bool is_alike = old[i].cost == fresh[i].cost &&
                              layout_.nodes[old[i].target].unit == layout_.nodes[replacement].unit;
        if (replacement != fresh[i].target || !is_alike) return std::nullopt;
      }
    }
    close_loop();
    for (const auto& [old, fresh] : replacements) layout_.nodes[old] = layout_.nodes[fresh];
    finish();
    if (lexicon_tree_.blank < 0) lexicon_tree_.unit_links = extended_unit_bigram(lexicon_tree_, base);
    return std::move(lexicon_tree_);
  }

 private:
  // The variants that agree up to some phone: those that end with it, and the rest by their next phone.
  struct Subtree {
    int phone = 0;
    std::vector<int> ending;
    std::vector<Branch> branches;
  };
  struct FirstPhone {
    PhoneBuilder::Reach reach;
    Subtree subtree;
  };
  using WordStart = std::pair<int, int>;                        // a left class and a first phone
  using JunctionKey = std::pair<std::vector<WordStart>, bool>;  // what may follow, and whether after a pause
  using Junctions = std::map<JunctionKey, int>;

  // Lays out the insides of the words.
  void grow_words() {
    order_leaves();
    first_phones_[kEdge].reach = {{LexiconTree::kEndLeaf, LexiconTree::kEndLeaf + 1}};
    for (Range rest{1 + num_old_, all_leaves_.end}; rest.begin < rest.end;) {
      const Range part = take_part(rest, 0);
      first_phones_[phone(part, 0)].reach.push_back(part);
    }
    for (auto& [first, words] : first_phones_) {
      if (words.reach.back().begin > num_old_) words.subtree = grow(words.reach.back(), 0);
    }
  }

  void close_loop() {
    Arcs start;
    for (const auto& [first, words] : first_phones_) {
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
  }

  void finish() {
    lexicon_tree_.nodes = SharedArray(std::move(layout_.nodes));
    lexicon_tree_.arcs = SharedArray(std::move(layout_.arcs));
    lexicon_tree_.ranges = SharedArray(std::move(layout_.ranges));
    lexicon_tree_.silence = SharedArray(std::move(silence_));
  }

  void keep_word_starts(int first, const Subtree& subtree) {
    for (const int variant : subtree.ending) {
      const int leaf = lexicon_tree_.leaf[variant];
      lexicon_tree_.word_starts.push_back({first, 0, variant, {leaf, leaf + 1}, {}});
    }
    for (const Branch& branch : subtree.branches) {
      lexicon_tree_.word_starts.push_back(
          {first, branch.right, LexiconTree::kNoVariant, branch.reach[0], seam(branch.next)});
    }
  }

  Range seam(const Arcs& arcs) {
    Arcs& kept = lexicon_tree_.seam_arcs;
    kept.insert(kept.end(), arcs.begin(), arcs.end());
    return {static_cast<int>(kept.size() - arcs.size()), static_cast<int>(kept.size())};
  }

  // Every `left` below is such a class.
  int left_class(int before, int phone) const { return topology_.left_class(before, phone); }

  void order_leaves() {
    num_old_ = lexicon_tree_.num_variants();
    const int count = static_cast<int>(variants_.size());
    order_.resize(count);
    std::iota(order_.begin(), order_.end(), 0);
    std::stable_sort(order_.begin(), order_.end(),
                     [&](int a, int b) { return variants_[a].phones < variants_[b].phones; });
    lexicon_tree_.leaf.resize(num_old_ + count);
    all_leaves_ = {0, 1 + num_old_ + count};
    for (int leaf = 1 + num_old_; leaf < all_leaves_.end; ++leaf) lexicon_tree_.leaf[variant_of(leaf)] = leaf;
    for (const Variant& variant : variants_) {
      silence_.push_back(variant.silence);
      lexicon_tree_.silence_affects_words |= variant.silence.after_silence != variant.silence.after_speech;
    }
  }

  // Room for a usual lexicon, since growing would copy arrays of many megabytes. A new loop may be as large
  // as all of an old tree.
  void reserve(const LexiconTree& base = {}) {
    size_t phones = 0;
    for (const Variant& variant : variants_) phones += variant.phones.size();
    layout_.nodes.reserve(2 * base.nodes.size() + phones);
    layout_.arcs.reserve(2 * base.arcs.size() + 2 * phones);
    layout_.ranges.reserve(2 * base.ranges.size() + phones);
    silence_.reserve(base.silence.size() + variants_.size());
  }

  // These take only the leaves of variants_.
  int variant_of(int leaf) const { return num_old_ + order_[leaf - 1 - num_old_]; }
  const std::vector<int>& phones_of(int leaf) const { return variants_[order_[leaf - 1 - num_old_]].phones; }
  int phone(Range leaves, size_t depth) const { return phones_of(leaves.begin)[depth]; }

  // Takes off the front of `leaves` those that share their phone at `depth`.
  Range take_part(Range& leaves, size_t depth) const {
    const int begin = leaves.begin, shared = phone(leaves, depth);
    while (leaves.begin < leaves.end && phone(leaves, depth) == shared) ++leaves.begin;
    return {begin, leaves.begin};
  }

  // Lays out everything after the phone at `depth`, none of which depends on what came before that phone.
  Subtree grow(Range leaves, size_t depth) {
    Subtree subtree{phone(leaves, depth), {}, {}};
    Range rest = leaves;
    while (rest.begin < rest.end && phones_of(rest.begin).size() == depth + 1) {
      subtree.ending.push_back(variant_of(rest.begin++));
    }
    while (rest.begin < rest.end) {
      const Range part = take_part(rest, depth + 1);
      Subtree child = grow(part, depth + 1);
      const int left = left_class(subtree.phone, child.phone);
      subtree.branches.push_back({0, {part}, enter(left, child, depth + 1), child.phone});
    }
    return subtree;
  }

  // Lays out the phone at `depth` after `left`, and returns the arcs into it.
  Arcs enter(int left, Subtree& subtree, size_t depth) {
    const int centre = subtree.phone;
    for (Branch& branch : subtree.branches) branch.hmm = phones_.hmm_id(left, centre, branch.right);
    Arcs arcs = phones_.add_phone(centre, subtree.branches, depth == 0);
    for (const int variant : subtree.ending) {
      const SilenceCosts& costs = silence_[variant];
      append(arcs, fan_out(left, centre, false), costs.then_speech, variant);
      if (silence_phone_) append(arcs, before_silence(left, centre), costs.then_silence, variant);
    }
    return arcs;
  }

  const Arcs& word_start(int left, int first) {
    const auto [found, is_new] = word_starts_.try_emplace({left, first});
    if (is_new && first != kEdge) found->second = enter(left, first_phones_.at(first).subtree, 0);
    return found->second;
  }

  // The last phone of a word, or a pause, before every phone that can start a word.
  const Arcs& fan_out(int left, int last, bool is_silence) {
    const auto [found, is_new] = fan_outs_.try_emplace({left, last, is_silence});
    if (!is_new) return found->second;
    std::map<int, std::vector<int>> rights_by_hmm;
    for (const auto& [right, words] : first_phones_) {
      rights_by_hmm[phones_.hmm_id(left, last, right)].push_back(right);
    }
    std::vector<Branch> branches;
    for (const auto& [hmm, rights] : rights_by_hmm) {
      PhoneBuilder::Reach reach;
      JunctionKey key{{}, is_silence};
      for (const int right : rights) {
        for (const Range leaves : first_phones_.at(right).reach) reach.push_back(leaves);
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
  BigVector<SilenceCosts> silence_;  // by variant
  int num_old_ = 0;                  // the variants of a tree that is being extended
  std::vector<int> order_;           // of variants_, by their phones
  Range all_leaves_{};
  std::map<int, FirstPhone> first_phones_;
  std::map<std::pair<int, int>, Arcs> word_starts_, before_silences_;
  std::map<std::tuple<int, int, bool>, Arcs> fan_outs_;
  std::map<int, int> pause_junctions_;
  Junctions junctions_;
  std::vector<Junctions::iterator> open_junctions_;
};

void check(const Topology& topology, const std::vector<Variant>& variants, int silence_phone) {
  const auto is_phone = [&](int phone) { return phone > 0 && phone <= topology.num_phones(); };
  if (silence_phone && !is_phone(silence_phone)) throw std::invalid_argument("no such silence phone");
  for (const Variant& variant : variants) {
    if (variant.phones.empty() || variant.phones.size() > kMaxPhones ||
        !std::all_of(variant.phones.begin(), variant.phones.end(), is_phone)) {
      throw std::invalid_argument("a variant needs 1 to 500 phones, all known to the model");
    }
  }
}

}  // namespace

LexiconTree build_lexicon_tree(const Topology& topology, const std::vector<Variant>& variants,
                               int silence_phone, const SilenceCosts& edges) {
  check(topology, variants, silence_phone);
  return TreeBuilder(topology, variants, silence_phone, edges).build();
}

std::optional<LexiconTree> extend_lexicon_tree(const LexiconTree& base, const Topology& topology,
                                               const std::vector<Variant>& variants,
                                               const SilenceCosts& edges) {
  check(topology, variants, base.silence_phone);
  if (topology.num_units() != base.num_units) throw std::invalid_argument("the tree is another model's");
  return TreeBuilder(topology, variants, base.silence_phone, edges).extend(base);
}

}  // namespace govor
