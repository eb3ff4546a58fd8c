#include "search/transducer/trace.h"

#include <algorithm>
#include <map>

namespace govor {
namespace {

constexpr size_t kMostWordsToAPlace = 64;

}  // namespace

int LabelTrace::add(int previous, const Label& label) {
  nodes_.push_back({previous, kNoRival, label, {}});
  return static_cast<int>(nodes_.size()) - 1;
}

int LabelTrace::join(int best, int rival, const Excess& excess) {
  nodes_.push_back({best, rival, {}, excess});
  return static_cast<int>(nodes_.size()) - 1;
}

int LabelTrace::first_label_since(int place, int frame) const {
  int first = kEnd;
  for (; place != kStart; place = nodes_[place].previous) {
    if (nodes_[place].rival != kNoRival) continue;
    if (nodes_[place].label.frame < frame) break;
    first = nodes_[place].label.label;
  }
  return first;
}

std::vector<LabelTrace::Word> LabelTrace::words(const std::vector<Ending>& endings, double beam) const {
  // The places where words end, each with the least excess of a path through it. The last is taken first.
  std::map<int, Excess> waiting;
  for (const Ending& ending : endings) {
    if (ending.excess.total <= beam) waiting[ending.place] = ending.excess;
  }
  std::vector<Word> words;
  while (!waiting.empty()) {
    const auto [place, excess] = *waiting.rbegin();
    waiting.erase(place);
    const Label& next = nodes_[place].label;
    const Word last{nodes_[place].previous,
                    place,
                    next.ended_variant,
                    next.word_cost,
                    next.acoustic + excess.acoustic,
                    {},
                    {},
                    next.frame};
    std::vector<std::pair<Word, double>> unfinished{{last, excess.total}};
    for (size_t found = 0; !unfinished.empty() && found < kMostWordsToAPlace; ++found) {
      auto [word, total] = std::move(unfinished.back());
      unfinished.pop_back();
      for (; word.from != kStart; word.from = nodes_[word.from].previous) {
        const Node& node = nodes_[word.from];
        if (node.rival != kNoRival) {
          if (total + node.excess.total > beam) continue;
          Word& rival = unfinished.emplace_back(word, total + node.excess.total).first;
          rival.from = node.rival;
          rival.acoustic += node.excess.acoustic;
          continue;
        }
        word.labels.push_back(node.label.label);
        word.frames.push_back(node.label.frame);
        if (node.label.ended_variant < 0) continue;
        if (word.variant < 0) {  // spaces and marks at the text's end belong to its last word
          word.variant = node.label.ended_variant;
          word.word_cost = node.label.word_cost;
          continue;
        }
        word.acoustic -= node.label.acoustic;
        double& least = waiting.try_emplace(word.from, Excess{total, 0}).first->second.total;
        least = std::min(least, total);
        break;
      }
      std::reverse(word.labels.begin(), word.labels.end());
      std::reverse(word.frames.begin(), word.frames.end());
      words.push_back(std::move(word));
    }
  }
  std::reverse(words.begin(), words.end());
  return words;
}

}  // namespace govor
