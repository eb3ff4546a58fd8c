#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/vector.h>

#include "training/forward_backward.h"

namespace nb = nanobind;
using namespace govor;

namespace {

template <class Value>
nb::object to_numpy(std::vector<Value>& values) {
  return nb::ndarray<nb::numpy, Value>(values.data(), {values.size()}).cast(nb::rv_policy::copy);
}

}  // namespace

NB_MODULE(_native, m) {
  nb::module_::import_("govor.acoustic._native");

  m.def("forward_backward", [](const FrameScores& scores, const Topology& topology,
                               const std::vector<int>& phones, const std::vector<int>& starts, int margin) {
    Occupancy result = [&] {
      nb::gil_scoped_release unlocked;
      return forward_backward(scores, topology, phones, starts, margin);
    }();
    return nb::make_tuple(to_numpy(result.frames), to_numpy(result.units), to_numpy(result.weights),
                          result.log_likelihood);
  });
}
