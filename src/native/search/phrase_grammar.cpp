#include "search/phrase_grammar.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace govor {
namespace {

// States within phrases count down from here. The HMM search doubles state numbers, so an LM's stay below.
constexpr LanguageModel::State kLastState = (1 << 30) - 1, kFirstPhraseState = kLastState - (1 << 26);

}  // namespace

PhraseGrammar::PhraseGrammar(const LanguageModel& lm, std::vector<NewWord> new_words,
                             const std::vector<Phrase>& phrases)
    : lm_(lm),
      new_words_(std::move(new_words)),
      first_like_(lm.num_words(), kNone),
      nodes_(1),
      from_root_(lm.num_words() + new_words_.size(), kRoot) {
  for (const NewWord& word : new_words_) {
    if (word.like < 0 || word.like >= lm.num_words() || !std::isfinite(word.cost_alone)) {
      throw std::invalid_argument("a new word needs a word of the LM and a finite cost");
    }
    const Word number = lm.num_words() + static_cast<Word>(next_like_.size());
    next_like_.push_back(std::exchange(first_like_[word.like], number));
  }
  std::vector<int> ends;
  for (const Phrase& phrase : phrases) ends.push_back(add(phrase));
  for (size_t at = 0; at < phrases.size(); ++at) add_repeat(phrases[at], ends[at]);
  link_fallbacks();
}

float PhraseGrammar::cost_alone(Word word) const {
  return word < lm_.num_words() ? 0 : new_words_[word - lm_.num_words()].cost_alone;
}

int PhraseGrammar::add_child(int node, Word word) {
  if (word < 0 || word >= num_words() || word == end_word()) throw std::invalid_argument("no such word");
  const int child = nodes_[node].children.try_emplace(word, static_cast<int>(nodes_.size())).first->second;
  if (child == static_cast<int>(nodes_.size())) nodes_.emplace_back();
  if (node == kRoot) from_root_[word] = child;
  return child;
}

// Returns the node at its end.
int PhraseGrammar::add(const Phrase& phrase) {
  int node = kRoot;
  float paid = 0;
  for (const auto& [word, share] : phrase) {
    nodes_[node].paid = std::max(nodes_[node].paid, paid);
    node = add_child(node, word);
    paid += share + cost_alone(word);
  }
  if (node == kRoot || !std::isfinite(paid)) throw std::invalid_argument("a phrase needs words and a reward");
  nodes_[node].fallback = kRoot;
  nodes_[node].earned = paid;
  return node;
}

// The phrase said twice falls back to the phrase said once, so that any run of it earns one reward.
void PhraseGrammar::add_repeat(const Phrase& phrase, int end) {
  float refund = 0;
  for (const PhraseWord& word : phrase) refund += cost_alone(word.word);
  const float once = nodes_[end].earned;
  if (once <= refund) return;  // a penalty holds each time
  int node = end;
  for (const PhraseWord& word : phrase) node = add_child(node, word.word);
  if (nodes_[node].fallback != kNone) return;
  nodes_[node].fallback = end;
  nodes_[node].earned = refund;
}

// Breadth first, so that the nodes that one falls back to are finished before it is.
void PhraseGrammar::link_fallbacks() {
  std::vector<int> queue{kRoot};
  for (size_t at = 0; at < queue.size(); ++at) {
    const Node& parent = nodes_[queue[at]];
    for (const auto& [word, child] : parent.children) {
      Node& node = nodes_[child];
      if (node.fallback == kNone) {
        const auto [fallback, earned] = at == 0 ? std::pair(kRoot, 0.f) : follow(parent.fallback, word);
        node.fallback = fallback;
        node.earned = parent.earned + earned;
      }
      const float settled = node.earned + nodes_[node.fallback].paid;
      node.paid = node.paid > 0 ? std::max(node.paid, settled) : settled;
      queue.push_back(child);
    }
  }
}

// The node after a word, and what the phrases that it closes have earned.
std::pair<int, float> PhraseGrammar::follow(int node, Word word) const {
  float earned = 0;
  for (; node != kRoot; node = nodes_[node].fallback) {
    const auto child = nodes_[node].children.find(word);
    if (child != nodes_[node].children.end()) return {child->second, earned};
    earned += nodes_[node].earned;
  }
  return {from_root_.at(word), earned};
}

LanguageModel::Step PhraseGrammar::lm_step(State lm_state, Word word) const {
  if (word < lm_.num_words()) return lm_.step(lm_state, word);
  const Step step = lm_.step(lm_state, new_words_.at(word - lm_.num_words()).like);
  return {step.cost + cost_alone(word), step.next};
}

LanguageModel::Step PhraseGrammar::step(State state, Word word) const {
  const auto [lm_state, node] = place_of(state);
  const auto [next, earned] = follow(node, word);
  const Step scored = lm_step(lm_state, word);
  return {scored.cost + (nodes_[node].paid - earned - nodes_[next].paid), state_of(scored.next, next)};
}

LanguageModel::Step PhraseGrammar::backoff(State state) const {
  const auto [lm_state, number] = place_of(state);
  if (number == kRoot) return lm_.backoff(lm_state);
  const Node& node = nodes_[number];
  return {node.paid - node.earned - nodes_[node.fallback].paid, state_of(lm_state, node.fallback)};
}

void PhraseGrammar::successors(State state, std::vector<Successor>& out) const {
  const auto [lm_state, node] = place_of(state);
  if (node != kRoot) {
    for (const auto& [word, child] : nodes_[node].children) {
      out.push_back({word, lm_step(lm_state, word).cost + (nodes_[node].paid - nodes_[child].paid)});
    }
    return;
  }
  const size_t first = out.size();
  lm_.successors(lm_state, out);
  for (size_t at = first, end = out.size(); at < end; ++at) {
    const Successor listed = out[at];
    out[at].cost -= nodes_[from_root_[listed.word]].paid;
    for (Word word = first_like_[listed.word]; word != kNone; word = next_like_[word - lm_.num_words()]) {
      out.push_back({word, listed.cost + cost_alone(word) - nodes_[from_root_[word]].paid});
    }
  }
}

PhraseGrammar::Place PhraseGrammar::place_of(State state) const {
  if (state < kFirstPhraseState) return {state, kRoot};
  const std::lock_guard lock(mutex_);
  return places_.at(kLastState - state);
}

LanguageModel::State PhraseGrammar::state_of(State lm_state, int node) const {
  if (lm_state >= kFirstPhraseState) throw std::length_error("the LM is too large for a glossary");
  if (node == kRoot || lm_state == kNoState) return lm_state;
  const std::lock_guard lock(mutex_);
  const State fresh = kLastState - static_cast<State>(places_.size());
  if (fresh < kFirstPhraseState) throw std::length_error("the glossary has too many states");
  const auto [found, is_new] = states_.try_emplace({lm_state, node}, fresh);
  if (is_new) places_.push_back({lm_state, node});
  return found->second;
}

}  // namespace govor
