#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <memory>

#include "acoustic/ctc_scores.h"
#include "acoustic/ctc_topology.h"
#include "acoustic/dense.h"
#include "acoustic/ivectors.h"
#include "acoustic/matrix_scores.h"
#include "acoustic/mixtures.h"
#include "acoustic/state_mixture.h"
#include "acoustic/statistics.h"
#include "acoustic/tree_topology.h"

namespace nb = nanobind;
using namespace govor;
using namespace nb::literals;

namespace {

template <class Value, int Rank>
using Array = nb::ndarray<Value, nb::ndim<Rank>, nb::c_contig, nb::device::cpu>;
using Floats = Array<const float, 2>;
using Indices = Array<const int, 1>;
using Weights = Array<const float, 1>;
using Unlocked = nb::call_guard<nb::gil_scoped_release>;

template <class Value>
MatrixView<Value> view(const Array<Value, 2>& array) {
  return {array.data(), array.shape(0), array.shape(1)};
}

Assignments assignments(const Indices& frames, const Indices& pdfs, const Weights& weights) {
  if (frames.size() != pdfs.size() || frames.size() != weights.size()) {
    throw std::invalid_argument("the frames, pdfs and weights differ in length");
  }
  return {frames.data(), pdfs.data(), weights.data(), frames.size()};
}

// Holds the array itself, which may be a converted copy of the caller's.
struct ArrayScores : MatrixScores {
  explicit ArrayScores(const Floats& scores) : MatrixScores(view(scores)), array(scores) {}
  Floats array;
};

nb::ndarray<nb::numpy, float> all_scores(const FrameScores& scores) {
  constexpr std::size_t kBlock = FrameScores::kBlockFrames;
  const std::size_t frames = scores.num_frames(), units = scores.num_units();
  std::unique_ptr<float[]> matrix(new float[frames * units]);
  {
    nb::gil_scoped_release unlocked;
    float block[kBlock];
    for (std::size_t first = 0; first < frames; first += kBlock) {
      for (std::size_t unit = 0; unit < units; ++unit) {
        scores.score(static_cast<int>(first / kBlock), static_cast<int>(unit), block);
        for (std::size_t t = first; t < std::min(frames, first + kBlock); ++t)
          matrix[t * units + unit] = block[t - first];
      }
    }
  }
  nb::capsule owner(matrix.get(), [](void* data) noexcept { delete[] static_cast<float*>(data); });
  return {matrix.release(), {frames, units}, owner};
}

void checked_ivectors(const Array<const double, 2>& linear, const Array<const double, 2>& quadratic,
                      double prior_offset, double max_count, int steps, int num_gselect, float min_post,
                      float posterior_scale, const Floats& frames, const Floats& log_likelihoods,
                      const Array<const bool, 1>& ignored, std::size_t first, std::size_t period,
                      const Array<double, 1>& statistics, const Array<double, 1>& estimate,
                      const Array<float, 2>& out) {
  const std::size_t dim = linear.shape(1), count = quadratic.shape(0), length = frames.shape(0);
  if (!dim || linear.shape(0) != count * frames.shape(1) || quadratic.shape(1) != dim * (dim + 1) / 2 ||
      statistics.size() != 1 + dim + quadratic.shape(1) || estimate.size() != dim || out.shape(1) != dim ||
      log_likelihoods.shape(0) != length || log_likelihoods.shape(1) != count || ignored.size() != length ||
      first > length || !period || out.shape(0) != 1 + (length - first) / period) {
    throw std::invalid_argument("the extractor, frames, likelihoods and statistics do not fit together");
  }
  estimate_ivectors(
      {view(linear), view(quadratic), prior_offset, max_count, steps, num_gselect, min_post, posterior_scale},
      {view(frames), view(log_likelihoods), ignored.data()}, first, period, statistics.data(),
      estimate.data(), view(out));
}

// All are [times, chunks, values], and the parts may have any strides but the last.
void run_dense(const DenseLayer& layer,
               const std::vector<nb::ndarray<const float, nb::ndim<3>, nb::device::cpu>>& parts,
               const Array<float, 3>& out) {
  const std::size_t times = out.shape(0), chunks = out.shape(1);
  std::vector<int> widths;
  std::vector<const float*> rows;
  rows.reserve(parts.size() * times * chunks);
  for (const auto& part : parts) {
    if (part.shape(0) != times || part.shape(1) != chunks || (part.shape(2) > 1 && part.stride(2) != 1)) {
      throw std::invalid_argument("each part needs one contiguous row for each row of the output");
    }
    widths.push_back(static_cast<int>(part.shape(2)));
    for (int64_t time = 0; time < static_cast<int64_t>(times); ++time) {
      for (int64_t chunk = 0; chunk < static_cast<int64_t>(chunks); ++chunk)
        rows.push_back(part.data() + time * part.stride(0) + chunk * part.stride(1));
    }
  }
  nb::gil_scoped_release unlocked;
  layer(widths, rows, {out.data(), times * chunks, out.shape(2)});
}

auto hmm_as_tuples(const Topology& topology, int left, int phone, int right) {
  const Hmm hmm = topology.hmm(left, phone, right);
  std::vector<std::tuple<int, float, float>> states;
  std::vector<std::tuple<int, int, float>> arcs;
  for (const auto& state : hmm.states) states.emplace_back(state.unit, state.loop_cost, state.exit_cost);
  for (const auto& arc : hmm.arcs) arcs.emplace_back(arc.from, arc.to, arc.cost);
  return std::make_pair(states, arcs);
}

}  // namespace

NB_MODULE(_native, m) {
  nb::set_leak_warnings(false);  // objects that a program still holds when it ends are no fault
  m.def("instruction_sets", &instruction_sets);

  nb::class_<FrameScores>(m, "FrameScores")
      .def_prop_ro("num_frames", &FrameScores::num_frames)
      .def_prop_ro("num_units", &FrameScores::num_units)
      .def("matrix", &all_scores);

  nb::class_<ArrayScores, FrameScores>(m, "MatrixScores").def(nb::init<const Floats&>(), "scores"_a);

  nb::class_<CtcScores, FrameScores>(m, "CtcScores")
      .def("__init__",
           [](CtcScores* self, const Floats& scores, int blank, const std::vector<int>& gaps) {
             nb::gil_scoped_release unlocked;
             new (self) CtcScores(view(scores), blank, gaps);
           })
      .def("best_scores", &CtcScores::best_scores)
      .def("times_best", &CtcScores::times_best);

  nb::class_<Mixtures>(m, "Mixtures")
      .def("__init__",
           [](Mixtures* self, std::vector<int> offsets, const std::vector<double>& weights,
              const Array<const double, 2>& means, const Array<const double, 2>& variances,
              const std::string& instruction_set) {
             new (self) Mixtures(std::move(offsets), weights, view(means), view(variances), instruction_set);
           })
      .def(
          "scores",
          [](const Mixtures& self, const Floats& features) { return GmmScores(self, view(features)); },
          nb::keep_alive<0, 1>(), Unlocked())
      .def(
          "accumulate_moments",
          [](const Mixtures& self, const Floats& features, const Floats& observed, const Indices& frames,
             const Indices& pdfs, const Weights& weights, const Array<double, 2>& moments) {
            return accumulate_moments(self, view(features), view(observed),
                                      assignments(frames, pdfs, weights), view(moments));
          },
          "features"_a, "observed"_a, "frames"_a, "pdfs"_a, "weights"_a, "moments"_a.noconvert(), Unlocked())
      .def(
          "accumulate_expectations",
          [](const Mixtures& self, const Floats& features, const Indices& frames, const Indices& pdfs,
             const Weights& weights, const Array<float, 2>& precisions, const Array<float, 2>& scaled_means) {
            accumulate_expectations(self, view(features), assignments(frames, pdfs, weights),
                                    view(precisions), view(scaled_means));
          },
          "features"_a, "frames"_a, "pdfs"_a, "weights"_a, "precisions"_a.noconvert(),
          "scaled_means"_a.noconvert(), Unlocked());

  nb::class_<GmmScores, FrameScores>(m, "GmmScores");

  m.def("estimate_ivectors", &checked_ivectors, "linear"_a, "quadratic"_a, "prior_offset"_a, "max_count"_a,
        "steps"_a, "num_gselect"_a, "min_post"_a, "posterior_scale"_a, "frames"_a, "log_likelihoods"_a,
        "ignored"_a, "first"_a, "period"_a, "statistics"_a.noconvert(), "estimate"_a.noconvert(),
        "out"_a.noconvert(), Unlocked());

  nb::class_<DenseLayer>(m, "DenseLayer")
      .def("__init__",
           [](DenseLayer* self, const Floats& weights, const Weights& bias, float floor, const Weights& scale,
              const Weights& offset, float bypass_scale, const std::string& instruction_set) {
             const auto copy = [](const Weights& a) { return std::vector(a.data(), a.data() + a.size()); };
             new (self) DenseLayer(view(weights), copy(bias), floor, copy(scale), copy(offset), bypass_scale,
                                   instruction_set);
           })
      .def("run", &run_dense, "parts"_a, "out"_a.noconvert());

  m.attr("BLOCK_FRAMES") = FrameScores::kBlockFrames;
  nb::class_<StateMixture>(m, "StateMixture")
      .def(nb::init<std::vector<int>, std::vector<int>, std::vector<float>, float, float,
                    const std::string&>());
  nb::class_<MixedScores, FrameScores>(m, "MixedScores")
      .def(nb::init<const FrameScores&, const StateMixture&, bool, int, int>(), Unlocked());

  nb::class_<Topology>(m, "Topology")
      .def_prop_ro("num_phones", &Topology::num_phones)
      .def_prop_ro("num_units", &Topology::num_units)
      .def("hmm", &hmm_as_tuples, "left"_a, "phone"_a, "right"_a);

  nb::class_<CtcTopology, Topology>(m, "CtcTopology").def(nb::init<int, int, int>());

  nb::class_<TreeTopology, Topology>(m, "TreeTopology")
      .def(nb::init<const std::vector<TreeTopology::Question>&,
                    std::vector<std::vector<TreeTopology::StateShape>>,
                    const std::vector<TreeTopology::TransitionState>&, std::vector<float>, int>());
}
