#include "search/ctc/outputs.h"

#include <algorithm>

#include "search/lexicon_tree.h"

namespace govor {
namespace {

constexpr float kMaxCost = 1e4f;  // keeps sums finite when a model gives an output no chance at all

}  // namespace

CtcFrame::CtcFrame(const std::vector<Output>& outputs, const SpellingTree& tree, float scale,
                   const LogSum& sum)
    : outputs_(outputs), scale_(scale), sum_(sum) {
  for (const Output& output : outputs) {
    const int number = static_cast<int>(choices_.size());
    const uint64_t first_letter = output.letters.empty() ? 0 : SpellingTree::bit(output.letters[0]);
    choices_.push_back({0, number, tree.walk(SpellingTree::kRoot, output.letters), first_letter});
    if (!first_letter) (output.opens_word ? spaces_ : gaps_).push_back(number);
  }
}

float CtcFrame::cost(int output) const { return std::min(kMaxCost, scale_ * (row_[best] - row_[output])); }

void CtcFrame::read(const CtcScores& scores, int frame, float beam, size_t most) {
  const int count = static_cast<int>(outputs_.size());
  best = scores[frame].best;
  row_ = scores.row(frame);
  gap_cost = space_cost = kInfinity;
  for (const int output : gaps_) gap_cost = sum_(gap_cost, cost(output));
  for (const int output : spaces_) space_cost = sum_(space_cost, cost(output));
  pause_cost = sum_(gap_cost, space_cost);

  likely_.clear();
  const float lowest = row_[best] - beam / scale_;
  const auto list = [&](int output) {
    if (choices_[output].first_letter) likely_.emplace_back(cost(output), output);
  };
  if (scores[frame].runner_up < lowest) {
    list(best);
  } else {
    for (int output = 0; output < count; ++output) {
      if (row_[output] >= lowest) list(output);
    }
  }
  if (likely_.size() > most) {
    std::nth_element(likely_.begin(), likely_.begin() + most, likely_.end());
    likely_.resize(most);
  }
  std::sort(likely_.begin(), likely_.end());
  starting.clear();
  continuing.clear();
  opening.clear();
  for (const auto& [cost, output] : likely_) {
    Choice choice = choices_[output];
    choice.cost = cost;
    if (choice.first_node != SpellingTree::kNoNode) starting.push_back(choice);
    if (outputs_[output].continues_word) continuing.push_back(choice);
    if (outputs_[output].opens_word) opening.push_back(choice);
  }
}

}  // namespace govor
