#pragma once

#include <map>
#include <mutex>
#include <utility>
#include <vector>

#include "lm/language_model.h"

namespace govor {

// A language model that also rewards a glossary's phrases; a word is a phrase of one. A sentence costs what
// the LM says, less the rewards of the phrases in it. Those are matched from the left, the longest first, and
// never overlap. A phrase that directly follows itself earns nothing more.
//
// Each word of a phrase is paid its share at once, which keeps the phrase in the beam. If the phrase breaks
// off, backing off takes the shares back. With "bank of canada" at 2 a word:
//
//   bank -2, of -2, canada -2          bank -2, of -2, (back off +4) england
//
// A state is the LM's, with a node of the phrases' trie, whose failure links are those of LinMaxMatch (Song
// et al. 2021). At the root it keeps the LM's own number. The others are numbered as they are reached, under
// a lock, so threads may share the grammar.
class PhraseGrammar final : public LanguageModel {
 public:
  // A word beyond the LM's, numbered after them. The LM takes it for `like`.
  struct NewWord {
    Word like;
    float cost_alone;  // what it costs more outside the phrases
  };
  struct PhraseWord {
    Word word;
    float share;  // of the phrase's reward
  };
  using Phrase = std::vector<PhraseWord>;

  PhraseGrammar(const LanguageModel& lm, std::vector<NewWord> new_words, const std::vector<Phrase>& phrases);

  int num_words() const override { return static_cast<int>(from_root_.size()); }
  Word end_word() const override { return lm_.end_word(); }
  State start() const override { return lm_.start(); }
  Step step(State state, Word word) const override;
  Step backoff(State state) const override;
  void successors(State state, std::vector<Successor>& out) const override;

 private:
  static constexpr int kRoot = 0, kNone = -1;

  // Stands for the latest words, which begin some phrase. Rewards are counted from the first of them.
  struct Node {
    std::map<Word, int> children;
    int fallback = kNone;  // stands for the words that are left open when none of the children follows
    float earned = 0;      // by the phrases that this closes
    float paid = 0;        // so far, with the shares of the phrases that go on
  };
  struct Place {
    State lm_state;
    int node;
  };

  float cost_alone(Word word) const;
  int add_child(int node, Word word);
  int add(const Phrase& phrase);
  void add_repeat(const Phrase& phrase, int end);
  void link_fallbacks();
  std::pair<int, float> follow(int node, Word word) const;
  Step lm_step(State lm_state, Word word) const;
  Place place_of(State state) const;
  State state_of(State lm_state, int node) const;

  const LanguageModel& lm_;
  const std::vector<NewWord> new_words_;
  std::vector<Word> first_like_, next_like_;  // list the new words that are like each of the LM's
  std::vector<Node> nodes_;
  std::vector<int> from_root_;  // the root's child by word, or the root

  mutable std::mutex mutex_;
  mutable std::map<std::pair<State, int>, State> states_;
  mutable std::vector<Place> places_;
};

}  // namespace govor
