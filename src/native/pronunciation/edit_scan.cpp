#include "pronunciation/edit_scan.h"

#include <algorithm>
#include <limits>
#include <stdexcept>

namespace govor {
namespace {

constexpr float kInfinity = std::numeric_limits<float>::infinity();
constexpr int kMaxNeighbourFrames = 12;  // of a long pause, only the near end matters
constexpr size_t kMaxCachedHmms = 1 << 19;
constexpr int kMargin = 3;  // phones around a word that an edit's window or its contexts can touch

}  // namespace

EditScanner::EditScanner(const Topology& topology, Inventory inventory, float acoustic_scale)
    : topology_(topology), inventory_(std::move(inventory)), scale_(acoustic_scale) {}

std::vector<float> EditScanner::scan(const FrameScores& scores, const std::vector<int>& phones,
                                     const std::vector<int>& starts, const std::vector<Word>& words) {
  bool valid = scores.num_units() == topology_.num_units() && !phones.empty() &&
               phones.size() == starts.size() && std::is_sorted(starts.begin(), starts.end()) &&
               starts[0] >= 0 && starts.back() < scores.num_frames();
  size_t rows = 0;
  for (const Word& word : words) {
    valid &= word.first >= 0 && !word.phones.empty() && word.first + word.phones.size() <= phones.size();
    for (const size_t phone : word.phones) valid &= phone < inventory_.size();
    rows += word.phones.size() + 1;
  }
  if (!valid) throw std::invalid_argument("the alignment does not fit the scores");

  score_around(scores, starts, words);

  // Padded with the context beyond the utterance, which takes no frames.
  std::vector<int> padded(kMargin, 0), frames(kMargin, starts[0]);
  padded.insert(padded.end(), phones.begin(), phones.end());
  frames.insert(frames.end(), starts.begin(), starts.end());
  padded.insert(padded.end(), kMargin, 0);
  frames.insert(frames.end(), kMargin + 1, scores.num_frames());

  const size_t width = 2 * inventory_.size();
  std::vector<float> gains(rows * width, -kInfinity);
  float* out = gains.data();
  for (const Word& word : words) {
    if (hmms_.size() > kMaxCachedHmms) hmms_.clear();
    const size_t end = word.first + word.phones.size() + 2 * kMargin;
    scan_word({padded.begin() + word.first, padded.begin() + end},
              {frames.begin() + word.first, frames.begin() + end + 1}, word, out);
    out += (word.phones.size() + 1) * width;
  }
  return gains;
}

// Scores every unit, but only in the blocks of frames that some word's windows reach.
void EditScanner::score_around(const FrameScores& scores, const std::vector<int>& starts,
                               const std::vector<Word>& words) {
  constexpr int kBlock = FrameScores::kBlockFrames;
  const int blocks = (scores.num_frames() + kBlock - 1) / kBlock;
  stride_ = static_cast<size_t>(blocks) * kBlock;
  costs_.resize(stride_ * scores.num_units());
  std::vector<bool> scored(blocks);
  for (const Word& word : words) {
    const size_t after = word.first + word.phones.size();
    const int end = (after < starts.size() ? starts[after] : scores.num_frames()) + kMaxNeighbourFrames;
    const int begin = std::max(0, starts[word.first] - kMaxNeighbourFrames);
    for (int block = begin / kBlock; block < blocks && block * kBlock < end; ++block) {
      if (scored[block]) continue;
      scored[block] = true;
      for (int unit = 0; unit < scores.num_units(); ++unit) {
        float* costs = &costs_[unit * stride_ + block * kBlock];
        scores.score(block, unit, costs);
        for (int frame = 0; frame < kBlock; ++frame) costs[frame] *= -scale_;
      }
    }
  }
}

// `phones` and `starts` cover the word and kMargin phones on each side.
void EditScanner::scan_word(const std::vector<int>& phones, const std::vector<int>& starts, const Word& word,
                            float* out) {
  const int length = static_cast<int>(word.phones.size()), choices = static_cast<int>(inventory_.size());
  std::vector<int> edited, numbered;
  for (int place = 0; place <= length; ++place) {
    for (const int removed : {1, 0}) {
      float* gains = out + (2 * place + !removed) * choices;
      if (place + removed > length) continue;
      const int before = kMargin + place - 1, after = kMargin + place + removed;
      const int begin = std::max(starts[before], starts[before + 1] - kMaxNeighbourFrames);
      const int end = std::min(starts[after + 1], starts[after] + kMaxNeighbourFrames);
      const float as_it_is = window_cost(phones, before, after, begin, end);
      if (!(as_it_is < kInfinity)) continue;

      for (int phone = 0; phone < choices; ++phone) {
        edited.assign(word.phones.begin(), word.phones.begin() + place);
        if (!removed || phone != word.phones[place]) edited.push_back(phone);
        edited.insert(edited.end(), word.phones.begin() + place + removed, word.phones.end());
        const int size = static_cast<int>(edited.size());
        if (!size) continue;
        numbered.assign(phones.begin(), phones.begin() + kMargin);
        for (int i = 0; i < size; ++i) {
          numbered.push_back(inventory_[edited[i]][size == 1      ? kAlone
                                                   : !i           ? kFirst
                                                   : i + 1 < size ? kInner
                                                                  : kLast]);
        }
        numbered.insert(numbered.end(), phones.end() - kMargin, phones.end());
        gains[phone] = as_it_is - window_cost(numbered, before, after + size - length, begin, end);
      }
    }
  }
}

// Viterbi through phones[first .. last], which must fill the frames exactly.
float EditScanner::window_cost(const std::vector<int>& phones, int first, int last, int begin_frame,
                               int end_frame) {
  const int frames = end_frame - begin_frame;
  entering_.assign(frames + 1, kInfinity);
  entering_[0] = 0;
  for (int at = first; at <= last; ++at) {
    if (!phones[at]) continue;
    const Hmm& model = hmm(phones[at - 1], phones[at], phones[at + 1]);
    const size_t states = model.states.size();
    inside_.assign(states, kInfinity);
    arriving_.assign(states, kInfinity);
    float leaving = kInfinity;
    for (int frame = 0; frame < frames; ++frame) {
      arriving_[0] = std::min(arriving_[0], entering_[frame]);
      entering_[frame] = leaving;
      for (const Hmm::Arc& arc : model.arcs) {
        arriving_[arc.to] = std::min(arriving_[arc.to], inside_[arc.from] + arc.cost);
      }
      leaving = kInfinity;
      for (size_t s = 0; s < states; ++s) {
        const Hmm::State& state = model.states[s];
        inside_[s] = arriving_[s] + costs_[state.unit * stride_ + begin_frame + frame];
        arriving_[s] = inside_[s] + state.loop_cost;
        leaving = std::min(leaving, inside_[s] + state.exit_cost);
      }
    }
    entering_[frames] = leaving;
  }
  return entering_[frames];
}

const Hmm& EditScanner::hmm(int left, int phone, int right) {
  const long long key = (static_cast<long long>(left) << 40) + (static_cast<long long>(phone) << 20) + right;
  const auto found = hmms_.find(key);
  return found != hmms_.end() ? found->second : hmms_[key] = topology_.hmm(left, phone, right);
}

}  // namespace govor
