#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <functional>
#include <stdexcept>

#include "alignment/kept_scores.h"
#include "alignment/phone_loop.h"
#include "alignment/spotter.h"

namespace nb = nanobind;
using namespace govor;
using namespace nb::literals;

namespace {

using HmmLists =
    std::pair<std::vector<std::tuple<int, float, float>>, std::vector<std::tuple<int, int, float>>>;
using Stretches = std::vector<std::tuple<const FrameScores*, int, int>>;
using Costs = nb::ndarray<const float, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

void require(bool condition, const char* cause) {
  if (!condition) throw std::invalid_argument(cause);
}

void make_loop(PhoneLoop* self, const std::vector<HmmLists>& lists, std::vector<float> entry_costs) {
  std::vector<Hmm> hmms;
  for (const auto& [states, arcs] : lists) {
    Hmm& hmm = hmms.emplace_back();
    for (const auto& [unit, loop_cost, exit_cost] : states)
      hmm.states.push_back({unit, loop_cost, exit_cost});
    for (const auto& [from, to, cost] : arcs) hmm.arcs.push_back({from, to, cost});
  }
  new (self) PhoneLoop(hmms, std::move(entry_costs));
}

nb::tuple run_loop(const PhoneLoop& loop, const FrameScores& scores, float acoustic_scale) {
  PhoneLoop::Path path = [&] {
    nb::gil_scoped_release unlocked;
    return loop.run(scores, acoustic_scale);
  }();
  return nb::make_tuple(nb::ndarray<nb::numpy, float>(path.costs.data(), {path.costs.size()}).cast(),
                        nb::ndarray<nb::numpy, int>(path.phones.data(), {path.phones.size(), 3}).cast());
}

void make_text(Text* self, const Topology& topology, int pause,
               std::vector<std::vector<Text::Phones>> spellings, std::vector<int> words) {
  for (const int word : words) require(std::size_t(word) < spellings.size(), "no such word");
  for (const auto& variants : spellings) {
    for (const Text::Phones& phones : variants) require(!phones.empty(), "a variant has no phones");
  }
  new (self) Text{topology, pause, std::move(spellings), std::move(words)};
}

auto spot(const Text& text, const Stretches& parts, Costs loop_costs, const std::vector<int>& returns,
          bool to_end, const SpotterOptions& options) {
  std::vector<ScoreStretch> stretches;
  std::size_t frames = 0;
  for (const auto& [scores, first, last] : parts) {
    require(scores && 0 <= first && first <= last && last <= scores->num_frames(), "no such frames");
    require(scores->num_units() == text.topology.num_units(), "scores of the wrong width");
    stretches.push_back({scores, first, last});
    frames += last - first;
  }
  require(loop_costs.size() == frames, "each frame needs the phone loop's cost");
  require(!returns.empty() && returns.front() >= 0 && returns.back() <= text.size() &&
              std::adjacent_find(returns.begin(), returns.end(), std::greater_equal<>()) == returns.end(),
          "the places of return must rise, and lie in the text");

  nb::gil_scoped_release unlocked;
  std::vector<std::tuple<int, int, int, float, bool>> words;
  for (const SpottedWord& each : spot_words(text, stretches, loop_costs.data(), returns, to_end, options))
    words.emplace_back(each.place, each.start, each.end, each.gain, each.after_gap);
  return words;
}

}  // namespace

NB_MODULE(_native, m) {
  nb::module_::import_("govor.acoustic._native");

  nb::class_<KeptScores, FrameScores>(m, "KeptScores")
      .def(nb::init<const FrameScores&>(), nb::keep_alive<1, 2>());
  nb::class_<PhoneLoop>(m, "PhoneLoop").def("__init__", make_loop).def("run", run_loop);
  nb::class_<SpotterOptions>(m, "SpotterOptions")
      .def(nb::init<float, float, float, float, float, float, int, float, float, float>(), "acoustic_scale"_a,
           "gap_cost"_a, "skip_cost"_a, "jump_cost"_a, "distance_cost"_a, "unknown_cost"_a,
           "unknown_frames"_a, "beam"_a, "ahead_beam"_a, "behind_beam"_a);
  nb::class_<Text>(m, "Text").def("__init__", make_text, nb::keep_alive<1, 2>()).def("spot", spot);
}
