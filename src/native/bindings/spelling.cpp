#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include "spelling/candidates.h"

namespace nb = nanobind;
using namespace nb::literals;
using namespace govor::spelling;

namespace {

template <class T>
using Column = nb::ndarray<const T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

template <class T>
govor::Span<T> view(const Column<T>& column) {
  return {column.data(), column.size()};
}

std::u32string letters_of(const nb::str& text) {
  std::u32string letters(PyUnicode_GetLength(text.ptr()), 0);
  if (!PyUnicode_AsUCS4(text.ptr(), reinterpret_cast<Py_UCS4*>(letters.data()), letters.size(), 0))
    throw nb::python_error();
  return letters;
}

nb::object text_of(const std::u32string& letters) {
  PyObject* text = PyUnicode_FromKindAndData(PyUnicode_4BYTE_KIND, letters.data(), letters.size());
  if (!text) throw nb::python_error();
  return nb::steal(text);
}

std::vector<std::u32string_view> lines_of(std::u32string_view text) {
  std::vector<std::u32string_view> lines;
  for (size_t end; (end = text.find(U'\n')) != text.npos; text.remove_prefix(end + 1))
    lines.push_back(text.substr(0, end));
  return lines;
}

}  // namespace

NB_MODULE(_native, m) {
  nb::set_leak_warnings(false);  // objects that a program still holds when it ends are no fault
  nb::class_<WordGraph>(m, "WordGraph")
      .def_static("of_words",
                  [](const nb::str& lines, Column<double> probabilities) {
                    const std::u32string text = letters_of(lines);
                    nb::gil_scoped_release released;
                    return WordGraph(lines_of(text), view(probabilities));
                  })
      .def_static("of_arcs",
                  [](Column<int32_t> first_arc, Column<int32_t> letters, Column<int32_t> targets,
                     Column<int32_t> finals, float cost) {
                    return WordGraph(view(first_arc), view(letters), view(targets), view(finals), cost);
                  })
      .def("least_cost", [](const WordGraph& self,
                            const nb::str& beginning) { return self.least_cost(letters_of(beginning)); })
      .def("cost", [](const WordGraph& self, const nb::str& word) { return self.cost(letters_of(word)); })
      .def("holds", [](const WordGraph& self, const nb::str& lines) {
        const std::u32string text = letters_of(lines);
        std::string held;
        {
          nb::gil_scoped_release released;
          for (const auto word : lines_of(text)) held += self.cost(word) < kNever;
        }
        return nb::bytes(held.data(), held.size());
      });

  nb::class_<Channel>(m, "Channel")
      .def(
          "__init__",
          [](Channel* self, nb::iterable rules, float wrong, float missing, float extra, float swapped,
             float doubled, float stretched, float initial) {
            Channel channel({wrong, missing, extra, swapped, doubled, stretched, initial});
            for (const nb::handle rule : rules)
              channel.add(letters_of(nb::cast<nb::str>(rule[0])), letters_of(nb::cast<nb::str>(rule[1])),
                          nb::cast<float>(rule[2]));
            new (self) Channel(std::move(channel));
          },
          "rules"_a, "wrong"_a, "missing"_a, "extra"_a, "swapped"_a, "doubled"_a, "stretched"_a, "initial"_a);

  m.def(
      "find_candidates",
      [](const WordGraph& graph, const Channel& channel, const nb::str& typed, float total,
         float channel_limit, float beam, float hyphen, int words) {
        const std::u32string letters = letters_of(typed);
        std::vector<Candidate> candidates;
        {
          nb::gil_scoped_release released;
          candidates = find_candidates(graph, channel, letters, {total, channel_limit, beam, hyphen, words});
        }
        nb::list found;
        for (const Candidate& each : candidates)
          found.append(nb::make_tuple(text_of(each.meant), each.channel));
        return found;
      },
      "graph"_a, "channel"_a, "typed"_a, "total"_a, "channel_limit"_a, "beam"_a, "hyphen"_a, "words"_a);
}
