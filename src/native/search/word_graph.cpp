#include "search/word_graph.h"

#include <stdexcept>

namespace govor {

WordGraph::WordGraph(const std::vector<Arc>& arcs, const Labels& words, int memory, const LanguageModel* lm,
                     const Labels* lm_labels)
    : words_(words), memory_(memory), lm_(lm), lm_labels_(lm_labels) {
  if (lm && !(lm_labels && lm_labels->num_variants() == words.num_variants() &&
              lm_labels->num_words() == lm->num_words())) {
    throw std::invalid_argument("the labels do not fit the lexicon and the LM");
  }
  for (const Arc& arc : arcs) {
    if (arc.word < kEnd || arc.word >= words.num_words()) throw std::invalid_argument("no such word");
    next_[{arc.from, arc.word}] = arc.to;
  }
  intern({0, lm ? lm->start() : 0, {}});
}

LanguageModel::Step WordGraph::step(State state, Word variant) const {
  const auto& [node, lm_state, history] = *states_.at(state);
  const auto next = next_.find({node, variant == end_word() ? kEnd : words_.word.at(variant)});
  if (next == next_.end()) return {kInfinity, kNoState};
  const Step scored = lm_step(lm_state, variant);
  std::vector<int> latest = history;
  latest.push_back(variant);
  if (latest.size() > memory_) latest.erase(latest.begin());
  return {scored.cost, intern({next->second, scored.next, std::move(latest)})};
}

void WordGraph::successors(State state, std::vector<Successor>& out) const {
  const auto& [node, lm_state, history] = *states_.at(state);
  for (auto arc = next_.lower_bound({node, kEnd}); arc != next_.end() && arc->first.first == node; ++arc) {
    const int word = arc->first.second;
    if (word == kEnd) {
      out.push_back({end_word(), lm_step(lm_state, end_word()).cost});
      continue;
    }
    for (int at = words_.first[word]; at < words_.first[word + 1]; ++at) {
      out.push_back({words_.variants[at], lm_step(lm_state, words_.variants[at]).cost});
    }
  }
}

LanguageModel::Step WordGraph::lm_step(State lm_state, Word variant) const {
  if (!lm_) return {0, 0};
  return lm_->step(lm_state, variant == end_word() ? lm_->end_word() : lm_labels_->word[variant]);
}

LanguageModel::State WordGraph::intern(Key key) const {
  const auto [found, is_new] = state_ids_.try_emplace(std::move(key), static_cast<State>(states_.size()));
  if (is_new) states_.push_back(&found->first);
  return found->second;
}

}  // namespace govor
