#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include "pronunciation/edit_scan.h"

namespace nb = nanobind;
using namespace govor;

NB_MODULE(_native, module) {
  nb::module_::import_("govor.acoustic._native");

  nb::class_<EditScanner>(module, "EditScanner")
      .def(nb::init<const Topology&, EditScanner::Inventory, float>(), nb::keep_alive<1, 2>())
      .def("scan",
           [](EditScanner& scanner, const FrameScores& scores, const std::vector<int>& phones,
              const std::vector<int>& starts, const std::vector<std::pair<int, std::vector<int>>>& rows) {
             std::vector<EditScanner::Word> words;
             for (const auto& [first, word_phones] : rows) words.push_back({first, word_phones});
             std::vector<float> gains;
             {
               nb::gil_scoped_release release;
               gains = scanner.scan(scores, phones, starts, words);
             }
             return nb::ndarray<nb::numpy, float>(gains.data(), {gains.size()}).cast();
           });
}
