#include "lm/link_chart.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <stdexcept>

namespace govor {
namespace {

// Every word's probability is multiplied by this, so that the longest sentence stays within a double.
constexpr double kScale = 1e4;
constexpr int kRememberedNodes = 256;
constexpr int kFirst = 0;  // the open connectors that stand for the start of the sentence

constexpr int code(int left, int right) { return 3 * left + right; }
constexpr int left_of(int code) { return code / 3; }
constexpr int right_of(int code) { return code % 3; }

bool fits(int open, int disjunct) {
  if (open == kFirst) return left_of(disjunct) == 0;
  return left_of(open) ? left_of(disjunct) > 0 : right_of(disjunct) > 0;
}

bool can_link_both(int open, int disjunct) {
  return left_of(open) && right_of(open) && left_of(disjunct) && right_of(disjunct);
}

// These are never pruned, so every sentence has a linkage.
bool chains(int open, int disjunct) {
  return (open == kFirst || open == code(1, 0)) && left_of(disjunct) < 2 && right_of(disjunct) < 2;
}

Features connector_features(int32_t word, int open, int disjunct) { return {0, 0, 0, open, word, disjunct}; }

}  // namespace

LinkChart::LinkChart(const ContextTable& words, const ContextTable& disjuncts,
                     const ContextTable& orientations, double least_disjunct)
    : words_(words), disjuncts_(disjuncts), orientations_(orientations), least_disjunct_(least_disjunct) {
  if (disjuncts.num_outcomes() != kCodes || orientations.num_outcomes() != 2)
    throw std::invalid_argument("these are not a link grammar's tables");
  for (int open = 0; open < kCodes; ++open)
    for (int d = 0; d < kCodes; ++d)
      if (can_link_both(open, d))
        both_[open][d] = orientations.probability(orientations.find(connector_features(0, open, d)), 1);
}

// In the order of `Feature` in link_grammar.py.
Features LinkChart::features(Region region) const {
  if (region.open == kFirst) return {0, kBeginWord, kEndWord, kFirst};
  const int32_t left = sentence_[region.left];
  const int32_t right = region.right < size_ ? sentence_[region.right] : kEndWord;
  if (left_of(region.open)) return {1, left, right, region.open};
  return {2, right, left, region.open};
}

void LinkChart::fill_disjuncts(int position, int open) {
  double* p = &disjunct_[at(position, open, 0)];
  disjuncts_.distribution(connector_features(sentence_[position], open, 0), p);
  for (const double least : {0.0, least_disjunct_}) {
    double sum = 0;
    for (int d = 0; d < kCodes; ++d) {
      if (!fits(open, d) || (p[d] < least && !chains(open, d))) p[d] = 0;
      sum += p[d];
    }
    for (int d = 0; d < kCodes && sum > 0; ++d) p[d] /= sum;
  }
}

// Regions share their shorter contexts, where the look-ups are slowest.
double LinkChart::word_probability(const ContextTable::Context& context, int depth, int position) {
  if (depth == 0) return 1.0 / words_.num_outcomes();
  const int32_t node = context.nodes[depth - 1];
  Remembered& slot = remembered_[position * kRememberedNodes + node % kRememberedNodes];
  if (slot.node != node) {
    const double shorter = word_probability(context, depth - 1, position);
    slot = {node, words_.refine(node, outcome_of(sentence_[position]), shorter)};
  }
  return slot.probability;
}

// Those that have words in them and connectors open.
template <class Visit>
void LinkChart::each_region(bool widest_first, Visit visit) const {
  for (int step = 2; step <= size_; ++step) {
    const int width = widest_first ? size_ + 2 - step : step;
    for (int left = 0, right = width; right <= size_; ++left, ++right)
      for (int open = 1; open < kCodes; ++open)
        if (right < size_ || right_of(open) == 0) visit(Region{left, right, open});
  }
}

template <class Visit>
void LinkChart::each_choice(Region region, int w, Visit visit) const {
  const int l = left_of(region.open), r = right_of(region.open);
  for (int d = 1; d < kCodes; ++d) {
    const double p = disjunct_[at(w, region.open, d)], both = both_[region.open][d];
    if (p == 0) continue;
    const int to_left = l > 0, to_right = l == 0;
    const Region before{region.left, w, code(l - to_left, left_of(d) - to_left)};
    const auto after = [&](int linked) {
      return Region{w, region.right, code(right_of(d) - linked, r - linked)};
    };
    if (inside_[at(before)] == 0) continue;
    visit(Choice{w, d, false, p * (1 - both), before, after(to_right)});
    if (both > 0) visit(Choice{w, d, true, p * both, before, after(1)});
  }
}

template <class Combine>
double LinkChart::fill(const Sentence& sentence, int32_t given, Combine combine) {
  if (sentence.size() > kMostWords) throw std::invalid_argument("the sentence is too long for the chart");
  check_words(words_, sentence);
  sentence_ = sentence;
  size_ = static_cast<int>(sentence.size());
  const Features start = features({0, 0, kFirst});
  const int32_t first = size_ ? sentence[0] : kEndWord;
  first_word_ = first == given ? 1 : words_.probability(words_.find(start), outcome_of(first));
  if (size_ == 0) return first_word_;
  first_word_ *= kScale;

  inside_.assign(at(Region{size_, 0, 0}), 0);
  word_.resize(inside_.size() * size_);
  disjunct_.resize(at(size_, 0, 0));
  remembered_.assign(size_ * kRememberedNodes, {});
  fill_disjuncts(0, kFirst);
  for (int w = 0; w < size_; ++w) {
    inside_[at(Region{w, w + 1, 0})] = 1;
    for (int open = 1; w > 0 && open < kCodes; ++open) fill_disjuncts(w, open);
  }

  each_region(false, [&](Region region) {
    const auto context = words_.find(features(region));
    double total = 0;
    for (int w = region.left + 1; w < region.right; ++w) {
      double rest = 0;
      each_choice(region, w, [&](const Choice& c) {
        rest = combine(rest, c.probability * inside_[at(c.before)] * inside_[at(c.after)]);
      });
      double& word = word_[at(region) * size_ + w];
      word = rest == 0 ? 0 : kScale * (sentence[w] == given ? 1 : word_probability(context, context.size, w));
      total = combine(total, word * rest);
    }
    inside_[at(region)] = total;
  });

  double total = 0;
  for (int d = 0; d < 3; ++d)
    total = combine(total, disjunct_[at(0, kFirst, d)] * inside_[at(Region{0, size_, code(d, 0)})]);
  return first_word_ * total;
}

double LinkChart::unscaled_log(double total) const { return std::log(total) - size_ * std::log(kScale); }

double LinkChart::log_probability(const Sentence& sentence, int32_t given) {
  return unscaled_log(fill(sentence, given, std::plus<>()));
}

double LinkChart::expect(const Sentence& sentence, EventList& words, EventList& disjuncts,
                         EventList& orientations) {
  const double total = fill(sentence, -1, std::plus<>());
  if (size_ == 0 || !std::isnormal(total)) return unscaled_log(total);

  // Outside probabilities are divided by the total, so that their product with the inside is a posterior.
  std::vector<double> outside(inside_.size()), used(disjunct_.size());
  double oriented[kCodes][kCodes][2] = {};
  words_.record(features({0, 0, kFirst}), outcome_of(sentence[0]), 1, words);
  for (int d = 0; d < 3; ++d) {
    const size_t whole = at(Region{0, size_, code(d, 0)});
    outside[whole] = first_word_ * disjunct_[at(0, kFirst, d)] / total;
    used[at(0, kFirst, d)] = outside[whole] * inside_[whole];
  }
  each_region(true, [&](Region region) {
    for (int w = region.left + 1; w < region.right; ++w) {
      const double above = outside[at(region)] * word_[at(region) * size_ + w];
      if (above == 0) continue;
      double picked = 0;
      each_choice(region, w, [&](const Choice& c) {
        const double weight = above * c.probability;
        const double before = inside_[at(c.before)], after = inside_[at(c.after)];
        outside[at(c.before)] += weight * after;
        outside[at(c.after)] += weight * before;
        const double posterior = weight * before * after;
        picked += posterior;
        used[at(w, region.open, c.disjunct)] += posterior;
        oriented[region.open][c.disjunct][c.both] += posterior;
      });
      words_.record(features(region), outcome_of(sentence[w]), picked, words);
    }
  });

  for (int open = 0; open < kCodes; ++open)
    for (int d = 0; d < kCodes; ++d) {
      for (int w = 0; w < size_; ++w)
        disjuncts_.record(connector_features(sentence[w], open, d), d, used[at(w, open, d)], disjuncts);
      for (int both = 0; both < 2 && can_link_both(open, d); ++both)
        orientations_.record(connector_features(0, open, d), both, oriented[open][d][both], orientations);
    }
  return unscaled_log(total);
}

std::vector<std::pair<int, int>> LinkChart::best_links(const Sentence& sentence) {
  std::vector<std::pair<int, int>> links;
  if (fill(sentence, -1, [](double a, double b) { return std::max(a, b); }) == 0 || size_ < 2) return links;
  const auto whole = [&](int d) { return Region{0, size_, code(d, 0)}; };
  const auto score = [&](int d) { return disjunct_[at(0, kFirst, d)] * inside_[at(whole(d))]; };
  std::vector<Region> pending = {whole(score(1) >= score(2) ? 1 : 2)};
  while (!pending.empty()) {
    const Region region = pending.back();
    pending.pop_back();
    Choice best{};
    double most = 0;
    for (int w = region.left + 1; w < region.right; ++w)
      each_choice(region, w, [&](const Choice& c) {
        const double p =
            word_[at(region) * size_ + w] * c.probability * inside_[at(c.before)] * inside_[at(c.after)];
        if (p > most) most = p, best = c;
      });
    if (most == 0) continue;
    if (left_of(region.open)) links.emplace_back(region.left, best.word);
    if (!left_of(region.open) || best.both) links.emplace_back(best.word, region.right);
    pending.insert(pending.end(), {best.before, best.after});
  }
  std::sort(links.begin(), links.end());
  return links;
}

}  // namespace govor
