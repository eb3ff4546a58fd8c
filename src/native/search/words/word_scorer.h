#pragma once

#include <string>
#include <vector>

#include "search/lookahead_tables.h"
#include "search/words/memo_table.h"
#include "search/words/spelling_tree.h"

namespace govor {

// What one of a network's outputs does to the text. One with no letters is a space if it opens a word, and
// otherwise a gap: the blank, a punctuation mark or a tag.
struct Output {
  std::u32string letters;
  bool opens_word, continues_word;  // in a script without spaces, a letter does both
};

// Turns a network's letters or pieces into words, and says what the words cost: the grammar's costs, plus
// their labels', plus `letter_cost` for each letter of a word that the tree lacks. Such a word counts as
// `unknown_variant`. Costs are negated natural logs.
//
// A word is paid for as it is written. Each token pays what it adds to the look-ahead, which is the cost of
// all the words that begin so, and the word's end settles the difference. For " ca", "t", " sat":
//
//   advance(start, " ca")  costs -log P(cab, cap, cat, ... | <s>)
//   advance(..., "t")      raises that to -log P(cat, cats, ... | <s>)
//   advance(..., " sat")   ends "cat", making it -log P(cat | <s>), and adds -log P(sat, satin, ... | cat)
//
// So the costs of a finished text add up to exactly its words' costs. One thread owns a scorer; reusing it
// for many utterances keeps its look-ahead tables.
class WordScorer {
 public:
  using Context = const LookaheadTables::Table*;  // a state of the grammar, with its look-ahead table

  struct State {
    LanguageModel::State history;
    int node;     // of the tree: the root between words, and kNoNode in a word that it lacks
    int letters;  // of the current word so far
    float paid;   // in advance for the current word
  };

  struct Transition {
    State next;
    float cost;
    int ended_variant;  // of the word that ended before the token, or -1
    float word_cost;    // all that this word cost, less its label
  };

  // A glossary's word may cost less than nothing. Up to `advance_a_letter` of that is paid as it is written.
  WordScorer(const SpellingTree& tree, const std::vector<Output>& outputs, const Labels& labels,
             const LanguageModel& grammar, int unknown_variant, float advance_a_letter);

  static State start(LanguageModel::State history) { return {history, SpellingTree::kRoot, 0, 0}; }
  // Appends each way to read the token. There are several where words share a spelling, and none where only
  // an unknown word is left and `letter_cost` is infinite.
  void advance(const State& state, int token, float letter_cost, std::vector<Transition>& out);
  // As `advance`, for the end of the text. The cost includes the grammar's for ending the sentence.
  void finish(const State& state, float letter_cost, std::vector<Transition>& out);

  // The steps of `advance`, for a search whose paths merge by state and that prunes between the steps.

  struct Lookahead {
    Context context;  // backed off as far as makes no difference to any word below the node
    float backoff_cost, cost;
  };
  struct WordEnd {
    LanguageModel::Step step;
    Context next;  // null until `context_after` is called
  };

  Context context(LanguageModel::State history) { return &tables_[history]; }
  // These two results are valid until the next call.
  const Lookahead& lookahead(Context context, int node) {
    return lookaheads_.get(context, node, [&] { return compute_lookahead(context, tree[node]); });
  }
  WordEnd& word_end(Context context, int variant) {
    const int word = labels.word[variant];
    return word_ends_.get(context, word,
                          [&] { return WordEnd{grammar.step(context->state, word), nullptr}; });
  }
  Context context_after(WordEnd& end) { return end.next ? end.next : end.next = context(end.step.next); }
  // Drops the tables if they have grown too large, which makes every Context invalid.
  void limit_memory();

  const SpellingTree& tree;
  const std::vector<Output>& outputs;
  const Labels& labels;
  const LanguageModel& grammar;
  const int unknown_variant;

 private:
  static Lookahead compute_lookahead(Context context, const SpellingTree::Node& node);
  bool may_be_unknown(const State& state) const {
    return state.node == SpellingTree::kNoNode || !tree.spans_words(state.node);
  }
  void end_word(const State& state, float letter_cost, std::vector<Transition>& out);
  void write(Spelling letters, float letter_cost, Transition& transition);

  const float advance_a_letter_;
  LookaheadTables tables_;
  MemoTable<Lookahead> lookaheads_;  // by node
  MemoTable<WordEnd> word_ends_;     // by the grammar's word
};

}  // namespace govor
