#include "lm/stack_search.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace govor {
namespace {

uint64_t mixed(uint64_t hash, uint64_t value) {
  hash = (hash ^ value) * 0x9E3779B97F4A7C15u;
  return hash ^ hash >> 29;
}

}  // namespace

StackSearch::StackSearch(const ContextTable& predictor, const ContextTable& tagger,
                         const ContextTable& constructor, size_t depth, double beam)
    : predictor_(predictor),
      tagger_(tagger),
      constructor_(constructor),
      depth_(depth),
      least_ratio_(std::exp(-beam)),
      subtrees_{{kBeginWord, tagger.num_outcomes(), kNull, 0, 1}},
      positions_{{kBeginWord, 1, {{0, -1, 0, 1}}, 1, 0}} {
  if (constructor.num_outcomes() != kMoves || depth < 1 || !(beam >= 0))
    throw std::invalid_argument("these are not a structured model's tables and limits");
}

// In the order of `Feature` in structured.py.
Features StackSearch::features(int32_t top, int32_t word) const {
  const Subtree &last = subtrees_[top], &before = subtrees_[last.below];
  return {last.word, last.tag, last.shape, before.word, before.tag, before.shape, word};
}

int32_t StackSearch::push(int32_t word, int32_t tag, int32_t shape, int32_t below) {
  subtrees_.push_back(
      {word, tag, shape, below, mixed(mixed(mixed(subtrees_[below].hash, word), tag), shape)});
  return static_cast<int32_t>(subtrees_.size()) - 1;
}

int32_t StackSearch::moved(int32_t top, Move move) {
  const Subtree last = subtrees_[top], before = subtrees_[last.below];
  const Subtree& head = move == kAdjoinLeft ? before : last;
  return push(head.word, head.tag, move, move == kUnary ? last.below : before.below);
}

// <s> is joined only after </s>, where the tree closes with probability 1.
bool StackSearch::allowed(int32_t top, Move move) const {
  return move == kNull || (move == kUnary ? subtrees_[top].shape == kNull : subtrees_[top].below != 0);
}

int32_t StackSearch::step(int32_t previous, int32_t top, Part part, int32_t outcome) {
  steps_.push_back({previous, top, part, outcome});
  return static_cast<int32_t>(steps_.size()) - 1;
}

void StackSearch::rewind(size_t words) {
  positions_.resize(words + 1);
  subtrees_.resize(positions_.back().subtrees);
  steps_.resize(positions_.back().steps);
}

// Parses that expose the same heads have the same future, so the likeliest takes the weight of them all.
void StackSearch::prune(Stack& stack, double best) const {
  const auto hash = [&](const Parse& parse) { return subtrees_[parse.top].hash; };
  std::stable_sort(stack.begin(), stack.end(), [&](const Parse& a, const Parse& b) {
    return hash(a) != hash(b) ? hash(a) < hash(b) : a.weight > b.weight;
  });
  size_t size = 0;
  for (const Parse& parse : stack) {
    if (size && hash(stack[size - 1]) == hash(parse))
      stack[size - 1].weight += parse.weight;
    else
      stack[size++] = parse;
  }
  stack.resize(size);
  std::stable_sort(stack.begin(), stack.end(),
                   [](const Parse& a, const Parse& b) { return a.weight > b.weight; });
  stack.resize(std::min(size, depth_));
  while (!stack.empty() && stack.back().weight < best * least_ratio_) stack.pop_back();
}

// Runs the constructor on stacks that are numbered by moves. Returns the parses that reach a null.
StackSearch::Stack StackSearch::construct(std::vector<Stack>& stacks) {
  Stack finished;
  double best = 0;
  for (size_t moves = 0; moves < stacks.size(); ++moves) {
    Stack stack = std::move(stacks[moves]);
    prune(stack, best);
    for (const Parse& parse : stack) {
      double p[kMoves], sum = 0;
      constructor_.distribution(features(parse.top), p);
      for (int move = 0; move < kMoves; ++move) sum += p[move] *= allowed(parse.top, Move(move));
      for (int move = 0; move < kMoves; ++move) {
        const double weight = parse.weight * p[move] / sum;
        if (!(weight > 0) || weight < best * least_ratio_) continue;
        const int32_t last = step(parse.last_step, parse.top, kConstructor, move);
        if (move == kNull) {
          finished.push_back({parse.top, last, parse.moves, weight});
          best = std::max(best, weight);
        } else {
          stacks.resize(std::max(stacks.size(), moves + 2));
          stacks[moves + 1].push_back({moved(parse.top, Move(move)), last, parse.moves + 1, weight});
        }
      }
    }
  }
  const auto weak = [&](const Parse& parse) { return parse.weight < best * least_ratio_; };
  finished.erase(std::remove_if(finished.begin(), finished.end(), weak), finished.end());
  return finished;
}

void StackSearch::advance(int32_t word) {
  Stack parses = positions_.back().parses;
  double probability = 0;
  for (Parse& parse : parses) {
    parse.weight *= predictor_.probability(predictor_.find(features(parse.top)), outcome_of(word));
    parse.last_step = step(parse.last_step, parse.top, kPredictor, outcome_of(word));
    probability += parse.weight;
  }
  if (word != kEndWord) {
    std::vector<Stack> stacks;
    std::vector<double> p(tagger_.num_outcomes());
    double best = 0;
    for (const Parse& parse : parses) {
      if (parse.weight < best * least_ratio_) continue;
      tagger_.distribution(features(parse.top, word), p.data());
      best = std::max(best, parse.weight * *std::max_element(p.begin(), p.end()));
      stacks.resize(std::max<size_t>(stacks.size(), parse.moves + 1));
      for (int32_t tag = 0; tag < tagger_.num_outcomes(); ++tag)
        if (const double weight = parse.weight * p[tag]; weight > 0 && weight >= best * least_ratio_)
          stacks[parse.moves].push_back({push(word, tag, kNull, parse.top),
                                         step(parse.last_step, parse.top, kTagger, tag), parse.moves,
                                         weight});
    }
    parses = construct(stacks);
  }
  double sum = 0;
  for (const Parse& parse : parses) sum += parse.weight;
  for (Parse& parse : parses) parse.weight = sum > 0 ? parse.weight / sum : 0;
  positions_.push_back({word, probability, std::move(parses), subtrees_.size(), steps_.size()});
}

std::vector<double> StackSearch::score(const Ids& words) {
  check_words(predictor_, words);
  size_t same = 0;
  while (same < words.size() && same + 1 < positions_.size() && positions_[same + 1].word == words[same])
    ++same;
  rewind(same);
  std::vector<double> probabilities;
  for (size_t i = 0; i < words.size(); ++i) {
    if (i >= same) advance(words[i]);
    probabilities.push_back(positions_[i + 1].probability);
  }
  return probabilities;
}

void StackSearch::record(const Stack& ends, EventList& predictor, EventList& tagger,
                         EventList& constructor) const {
  const ContextTable* tables[] = {&predictor_, &tagger_, &constructor_};
  EventList* lists[] = {&predictor, &tagger, &constructor};
  std::vector<double> weights(steps_.size());
  for (const Parse& parse : ends)
    if (parse.last_step >= 0) weights[parse.last_step] += parse.weight;
  for (size_t i = steps_.size(); i-- > 0;) {
    const Step& s = steps_[i];
    if (weights[i] == 0) continue;
    if (s.previous >= 0) weights[s.previous] += weights[i];
    const int32_t word = s.part == kTagger ? steps_[s.previous].outcome + 1 : 0;
    tables[s.part]->record(features(s.top, word), s.outcome, weights[i], *lists[s.part]);
  }
}

double StackSearch::expect(const Ids& words, EventList& predictor, EventList& tagger,
                           EventList& constructor) {
  double log_probability = 0;
  for (double probability : score(words)) log_probability += std::log(probability);
  record(positions_.back().parses, predictor, tagger, constructor);
  return log_probability;
}

void StackSearch::follow(const Ids& words, const Ids& tags, const Ids& heads, EventList& predictor,
                         EventList& tagger, EventList& constructor) {
  check_words(predictor_, words);
  const auto size = static_cast<int32_t>(heads.size());
  if (words.size() != heads.size() + 1 || tags.size() != heads.size())
    throw std::invalid_argument("one tag and one head for each word");
  Ids waiting(size), exposed;  // how many dependents each word has yet to take, and the subtrees' heads
  for (int32_t i = 0; i < size; ++i) {
    if (heads[i] < -1 || heads[i] >= size || tags[i] < 0 || tags[i] >= tagger_.num_outcomes())
      throw std::invalid_argument("a head or a tag is out of range");
    if (heads[i] >= 0) ++waiting[heads[i]];
  }

  rewind(0);
  int32_t top = 0, last = -1;
  for (int32_t i = 0; i < size; ++i) {
    last = step(step(last, top, kPredictor, outcome_of(words[i])), top, kTagger, tags[i]);
    top = push(words[i], tags[i], kNull, top);
    exposed.push_back(i);
    while (true) {
      const int32_t right = exposed.back(), left = exposed.size() > 1 ? exposed.end()[-2] : -1;
      Move move = kNull;
      if (subtrees_[top].shape == kNull && waiting[right] == 0)
        move = kUnary;
      else if (left >= 0 && heads[left] == right)
        move = kAdjoinRight;
      else if (left >= 0 && heads[right] == left && waiting[right] == 0)
        move = kAdjoinLeft;
      last = step(last, top, kConstructor, move);
      if (move == kNull) break;
      top = moved(top, move);
      if (move == kUnary) continue;
      exposed.pop_back();
      --waiting[exposed.back() = move == kAdjoinLeft ? left : right];
    }
  }
  record({{top, step(last, top, kPredictor, outcome_of(words[size])), 0, 1}}, predictor, tagger, constructor);
}

}  // namespace govor
