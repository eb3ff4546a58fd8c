#include "alignment/text_graph.h"

#include <algorithm>
#include <limits>

namespace govor {
namespace {

constexpr float kInfinity = std::numeric_limits<float>::infinity();

bool alike(const Hmm& a, const Hmm& b) {
  const auto same = [](const Hmm::State& x, const Hmm::State& y) {
    return x.unit == y.unit && x.exit_cost == y.exit_cost;
  };
  return std::equal(a.states.begin(), a.states.end(), b.states.begin(), b.states.end(), same);
}

}  // namespace

const TextGraph::Entries& TextGraph::entries(int place) {
  const auto [found, is_new] = entries_.try_emplace(place);
  Entries& entries = found->second;
  if (!is_new) return entries;
  if (text_.pause) entries.pause = add_hmm(text_.topology.hmm(0, text_.pause, 0), place, true, {});
  if (place == text_.size()) return entries;
  for (const Text::Phones& phones : text_.spellings[text_.words[place]]) {
    for (const int first : add_variant(place, phones)) entries.word.push_back(first);
  }
  if (entries.word.empty()) {
    for (int frame = 0; frame < unknown_frames_; ++frame)
      entries.word = {add_hmm({{{kAnyUnit, unknown_cost_, 0}}, {}}, place, false, entries.word)};
  }
  return entries;
}

// Lays the phones out from the last to the first, and returns the ways in.
std::vector<int> TextGraph::add_variant(int place, const Text::Phones& phones) {
  std::vector<int> following;
  for (std::size_t at = phones.size(); at-- > 0;) {
    std::vector<Hmm> forms;
    std::vector<int> firsts;
    for (const int left : at ? std::vector{phones[at - 1]} : neighbours(place, true)) {
      for (const int right :
           at + 1 < phones.size() ? std::vector{phones[at + 1]} : neighbours(place, false)) {
        Hmm hmm = text_.topology.hmm(left, phones[at], right);
        if (std::any_of(forms.begin(), forms.end(), [&](const Hmm& form) { return alike(form, hmm); }))
          continue;
        firsts.push_back(add_hmm(hmm, place, false, following));
        forms.push_back(std::move(hmm));
      }
    }
    following = std::move(firsts);
  }
  return following;
}

// The phones that may stand beside a word: the pause, and the nearest of its neighbour's first variant.
std::vector<int> TextGraph::neighbours(int place, bool before) const {
  const int other = before ? place - 1 : place + 1;
  if (other < 0 || other >= text_.size() || text_.spellings[text_.words[other]].empty()) return {text_.pause};
  const Text::Phones& phones = text_.spellings[text_.words[other]].front();
  return {text_.pause, before ? phones.back() : phones.front()};
}

int TextGraph::add_hmm(const Hmm& hmm, int place, bool is_pause, const std::vector<int>& following) {
  const int first = num_nodes();
  for (int s = 0; s < static_cast<int>(hmm.states.size()); ++s) {
    const Hmm::State& state = hmm.states[s];
    const int begin = static_cast<int>(arcs_.size());
    if (state.loop_cost < kInfinity) arcs_.push_back({first + s, state.loop_cost});
    for (const Hmm::Arc& arc : hmm.arcs) {
      if (arc.from == s) arcs_.push_back({first + arc.to, arc.cost});
    }
    for (const int next : following) {
      if (state.exit_cost < kInfinity) arcs_.push_back({next, state.exit_cost});
    }
    const float exit_cost = following.empty() ? state.exit_cost : kInfinity;
    nodes_.push_back({state.unit, place, is_pause, exit_cost, begin, static_cast<int>(arcs_.size())});
  }
  return first;
}

}  // namespace govor
