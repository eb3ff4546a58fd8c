#include "lm/backoff_model.h"

#include <limits>
#include <utility>

namespace govor {
namespace {

constexpr float kLn10 = 2.302585093f;
constexpr LanguageModel::State kRoot = 0;

void require(bool consistent) {
  if (!consistent) throw DamagedModel();
}

bool within(int32_t index, size_t size) { return index >= 0 && static_cast<size_t>(index) < size; }

float to_cost(float log10) {
  const float cost = -kLn10 * log10;
  require(cost > -std::numeric_limits<float>::infinity());  // nor NaN
  return cost;
}

std::pair<int32_t, int32_t> run(Span<int32_t> first, int32_t owner, size_t limit) {
  const int32_t begin = first[owner], end = first[owner + 1];
  require(0 <= begin && begin <= end && static_cast<size_t>(end) <= limit);
  return {begin, end};
}

}  // namespace

BackoffModel::BackoffModel(const NgramArrays& ngrams, const ClassArrays& classes, int num_words, Word begin,
                           Word end)
    : ngrams_(ngrams),
      classes_(classes),
      num_words_(num_words),
      num_nodes_(static_cast<int32_t>(ngrams.word.size)),
      num_histories_(static_cast<int32_t>(ngrams.backoff_log10.size)),
      num_classes_(static_cast<int32_t>(classes.backoff_log10.size)),
      begin_(begin),
      end_(end) {
  const size_t nodes = ngrams.word.size, histories = ngrams.backoff_log10.size, words = num_words;
  require(nodes + classes.backoff_log10.size < static_cast<size_t>(std::numeric_limits<State>::max()));
  require(words < nodes && within(begin, words) && within(end, words));
  require(ngrams.log10.size == nodes && ngrams.suffix.size == nodes);
  require(histories >= 1 && histories <= nodes && ngrams.first_child.size == histories + 1);
  require(ngrams.first_child[0] == 1 && ngrams.first_child[1] == 1 + num_words);
  if (num_classes_ == 0) return;

  require(histories > words && classes.history_class.size == words && classes.word_class.size == words);
  require(classes.first_pair.size == classes.backoff_log10.size + 1);
  require(classes.pair_class.size == classes.pair_log10.size);
  for (Word word = 0; word < num_words; ++word) {
    require(within(classes.history_class[word], num_classes_) && classes.word_class[word] >= 0 &&
            classes.word_class[word] <= num_words);
    const size_t word_class = classes.word_class[word];
    if (word_class >= members_.size()) members_.resize(word_class + 1);
    members_[word_class].push_back(word);
  }
}

void BackoffModel::check(State state) const {
  if (!within(state, num_histories_) && !(is_class(state) && state - num_nodes_ < num_classes_))
    throw std::out_of_range("no such language model state");
}

int32_t BackoffModel::child(State state, Word word) const {
  if (state == kRoot) return 1 + word;
  const auto [begin, end] = run(ngrams_.first_child, state, num_nodes_);
  return find_sorted(ngrams_.word.data, begin, end, word);
}

int32_t BackoffModel::find(State history, Word word) const {
  return within(history, num_histories_) && within(word, num_words_) ? child(history, word) : -1;
}

int32_t BackoffModel::pair(State state, Word word) const {
  const auto [begin, end] = run(classes_.first_pair, state - num_nodes_, classes_.pair_class.size);
  return find_sorted(classes_.pair_class.data, begin, end, classes_.word_class[word]);
}

int32_t BackoffModel::suffix(int32_t node) const {
  const int32_t suffix = ngrams_.suffix[node];
  require(suffix >= 0 && suffix < node && suffix < num_histories_);
  return suffix;
}

LanguageModel::State BackoffModel::history_after(int32_t node) const {
  return node < num_histories_ ? node : suffix(node);
}

LanguageModel::State BackoffModel::shorter(State state) const {
  check(state);
  if (state == kRoot) return kNoState;
  if (is_class(state)) return kRoot;
  if (state > num_words_) return suffix(state);
  return num_classes_ ? num_nodes_ + classes_.history_class[state - 1] : kRoot;
}

float BackoffModel::backoff_log10(State state) const {
  return is_class(state) ? classes_.backoff_log10[state - num_nodes_] : ngrams_.backoff_log10[state];
}

LanguageModel::Step BackoffModel::skip_empty(float log10, State state) const {
  for (;; state = shorter(state)) {
    const int32_t* first =
        is_class(state) ? &classes_.first_pair[state - num_nodes_] : &ngrams_.first_child[state];
    if (first[0] != first[1]) return {to_cost(log10), state};  // the root always ends the loop
    log10 += backoff_log10(state);
  }
}

BackoffModel::Score BackoffModel::score(State state, Word word) const {
  check(state);
  if (!within(word, num_words_)) throw std::out_of_range("no such word in the language model");
  for (float log10 = 0;; state = shorter(state)) {
    if (is_class(state)) {
      const int32_t found = pair(state, word);
      if (found >= 0) return {log10 + classes_.pair_log10[found] + ngrams_.log10[1 + word], 1 + word, kRoot};
    } else if (const int32_t node = child(state, word); node >= 0) {
      return {log10 + ngrams_.log10[node], history_after(node), state};
    }
    log10 += backoff_log10(state);
  }
}

void BackoffModel::score_text(Span<Word> words, float* log10, int32_t* history) const {
  Score scored = {0, kRoot, kRoot};
  for (size_t i = 0; i < words.size; ++i) {
    if (words[i] == begin_ || words[i] < 0) {
      scored = {0, words[i] < 0 ? kRoot : history_after(1 + begin_), kRoot};
    } else {
      scored = score(scored.next, words[i]);
    }
    log10[i] = scored.log10;
    history[i] = scored.history;
  }
}

LanguageModel::State BackoffModel::start() const {
  const State state = history_after(1 + begin_);
  const Step skipped = skip_empty(0, state);
  return skipped.cost == 0 ? skipped.next : state;  // there is no step to charge a weight to
}

LanguageModel::Step BackoffModel::step(State state, Word word) const {
  const Score scored = score(state, word);
  return skip_empty(scored.log10, word == end_ ? kRoot : scored.next);
}

LanguageModel::Step BackoffModel::backoff(State state) const {
  const State next = shorter(state);
  if (next == kNoState) return {std::numeric_limits<float>::infinity(), kNoState};
  return skip_empty(backoff_log10(state), next);
}

void BackoffModel::successors(State state, std::vector<Successor>& out) const {
  check(state);
  int32_t previous = -1;
  if (is_class(state)) {
    const auto [begin, end] = run(classes_.first_pair, state - num_nodes_, classes_.pair_class.size);
    for (int32_t i = begin; i < end; previous = classes_.pair_class[i++]) {
      require(classes_.pair_class[i] > previous && within(classes_.pair_class[i], members_.size()));
      for (const Word word : members_[classes_.pair_class[i]])
        out.push_back({word, to_cost(classes_.pair_log10[i] + ngrams_.log10[1 + word])});
    }
    return;
  }
  const auto [begin, end] = run(ngrams_.first_child, state, num_nodes_);
  for (int32_t node = begin; node < end; previous = ngrams_.word[node++]) {
    require(ngrams_.word[node] > previous && ngrams_.word[node] < num_words_);
    out.push_back({ngrams_.word[node], to_cost(ngrams_.log10[node])});
  }
}

void BackoffModel::link_suffixes(int32_t* suffixes) const {
  for (int32_t node = 0; node <= num_words_; ++node) suffixes[node] = kRoot;
  for (State history = 1; history < num_histories_; ++history) {
    const auto [begin, end] = run(ngrams_.first_child, history, num_nodes_);
    for (int32_t node = begin; node < end; ++node) {
      require(within(ngrams_.word[node], num_words_));
      State state = suffix(history);
      while ((suffixes[node] = child(state, ngrams_.word[node])) < 0) state = suffix(state);
    }
  }
}

}  // namespace govor
