#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include "lm/arpa_entries.h"
#include "lm/backoff_model.h"
#include "lm/counting.h"
#include "lm/exchange.h"
#include "lm/hashed_ngrams.h"
#include "lm/link_chart.h"
#include "lm/stack_search.h"

namespace nb = nanobind;
using namespace nb::literals;
using namespace govor;

namespace {

template <class T>
using Input = nb::ndarray<const T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Ints = Input<int32_t>;
using Floats = Input<float>;

template <class T>
Span<T> span(const Input<T>& array) {
  return {array.data(), array.size()};
}

// Never converted: a converted copy would not outlive the call.
template <class T>
Span<T> borrow(nb::handle owner, const char* name) {
  return span(nb::cast<Input<T>>(owner.attr(name), false));
}

template <class T>
nb::ndarray<nb::numpy, T> to_numpy(std::vector<T>& values) {
  auto* owned = new std::vector<T>(std::move(values));
  nb::capsule owner(owned, [](void* p) noexcept { delete static_cast<std::vector<T>*>(p); });
  return {owned->data(), {owned->size()}, owner};
}

template <class Work>
auto without_gil(Work work) {
  nb::gil_scoped_release released;
  return work();
}

std::string_view view(const nb::bytes& bytes) { return {bytes.c_str(), bytes.size()}; }

void bind_interface(nb::module_& m) {
  using Model = LanguageModel;
  const auto as_pair = [](Model::Step step) { return std::pair(step.cost, step.next); };
  nb::class_<Model>(m, "LanguageModel")
      .def_prop_ro("num_words", &Model::num_words)
      .def_prop_ro("end_word", &Model::end_word)
      .def("start", &Model::start)
      .def("step", [=](const Model& self, int state, int word) { return as_pair(self.step(state, word)); })
      .def("backoff", [=](const Model& self, int state) { return as_pair(self.backoff(state)); })
      .def("successors", [](const Model& self, int state) {
        std::vector<Model::Successor> listed;
        self.successors(state, listed);
        std::vector<std::pair<int, float>> pairs;
        for (const auto& successor : listed) pairs.emplace_back(successor.word, successor.cost);
        return pairs;
      });
}

void bind_backoff_model(nb::module_& m) {
  nb::class_<BackoffModel, LanguageModel>(m, "BackoffModel")
      .def(
          "__init__",
          [](BackoffModel* self, nb::handle ngrams, nb::handle classes, int num_words, int begin, int end) {
            ClassArrays class_arrays;
            if (!classes.is_none())
              class_arrays = {
                  borrow<int32_t>(classes, "history_class"), borrow<int32_t>(classes, "word_class"),
                  borrow<int32_t>(classes, "first_pair"),    borrow<int32_t>(classes, "pair_class"),
                  borrow<float>(classes, "pair_log10"),      borrow<float>(classes, "backoff_log10")};
            new (self)
                BackoffModel({borrow<int32_t>(ngrams, "word"), borrow<float>(ngrams, "log10"),
                              borrow<int32_t>(ngrams, "suffix"), borrow<int32_t>(ngrams, "first_child"),
                              borrow<float>(ngrams, "backoff_log10")},
                             class_arrays, num_words, begin, end);
          },
          "ngrams"_a, "classes"_a.none(), "num_words"_a, "begin"_a, "end"_a, nb::keep_alive<1, 2>(),
          nb::keep_alive<1, 3>())
      .def("link_suffixes",
           [](const BackoffModel& self, nb::ndarray<int32_t, nb::ndim<1>, nb::c_contig> suffix) {
             without_gil([&] { self.link_suffixes(suffix.data()); });
           })
      .def("shorter",
           [](const BackoffModel& self, Ints states) {
             std::vector<int32_t> shorter(states.size());
             without_gil([&] {
               for (size_t i = 0; i < shorter.size(); ++i) shorter[i] = self.shorter(states(i));
             });
             return to_numpy(shorter);
           })
      .def("find",
           [](const BackoffModel& self, Ints histories, Ints words) {
             if (histories.size() != words.size()) throw std::invalid_argument("one word for each history");
             std::vector<int32_t> nodes(words.size());
             without_gil([&] {
               for (size_t i = 0; i < nodes.size(); ++i) nodes[i] = self.find(histories(i), words(i));
             });
             return to_numpy(nodes);
           })
      .def("score",
           [](const BackoffModel& self, Ints states, Ints words) {
             if (states.size() != words.size()) throw std::invalid_argument("one word for each state");
             std::vector<float> log10(words.size());
             std::vector<int32_t> next(words.size());
             without_gil([&] {
               for (size_t i = 0; i < words.size(); ++i) {
                 const auto scored = self.score(states(i), words(i));
                 log10[i] = scored.log10;
                 next[i] = scored.next;
               }
             });
             return nb::make_tuple(to_numpy(log10), to_numpy(next));
           })
      .def("score_text", [](const BackoffModel& self, Ints words) {
        std::vector<float> log10(words.size());
        std::vector<int32_t> history(words.size());
        without_gil([&] { self.score_text(span(words), log10.data(), history.data()); });
        return nb::make_tuple(to_numpy(log10), to_numpy(history));
      });
}

void bind_text(nb::module_& m) {
  nb::class_<WordTable>(m, "WordTable")
      .def(nb::init<>())
      .def("add", &WordTable::add)
      .def("text", [](const WordTable& self) { return std::string_view(self.text()); });

  m.def("parse_arpa_entries", [](nb::bytes block, int order, int64_t line, WordTable& table) {
    std::string_view text = view(block);
    ArpaEntries entries;
    try {
      without_gil([&] { parse_arpa_entries(text, order, line, table, entries); });
    } catch (const std::invalid_argument& error) {
      PyErr_SetObject(PyExc_ValueError, nb::make_tuple(error.what(), line).ptr());
      throw nb::python_error();
    }
    return nb::make_tuple(nb::bytes(text.data(), text.size()), line,
                          nb::make_tuple(to_numpy(entries.words), to_numpy(entries.log10),
                                         to_numpy(entries.backoff_log10), to_numpy(entries.lines)));
  });

  m.def("format_arpa_entries",
        [](const WordTable& table, int order, Ints words, Floats log10, Floats backoff) {
          const std::string text = without_gil(
              [&] { return format_arpa_entries(table, order, span(words), span(log10), span(backoff)); });
          return nb::bytes(text.data(), text.size());
        });
}

void bind_hashed_ngrams(nb::module_& m) {
  using Unlocked = nb::call_guard<nb::gil_scoped_release>;
  nb::class_<HashedNgrams>(m, "HashedNgrams")
      .def(
          "__init__",
          [](HashedNgrams* self, Input<uint8_t> table, size_t stride, nb::handle shorter) {
            new (self) HashedNgrams(
                span(table), stride,
                {borrow<uint64_t>(shorter, "history_hash"), borrow<float>(shorter, "backoff_log10"),
                 borrow<int32_t>(shorter, "first"), borrow<int32_t>(shorter, "last"),
                 borrow<uint64_t>(shorter, "suffix_hash"), borrow<float>(shorter, "suffix_log10")});
          },
          "table"_a.noconvert(), "stride"_a, "shorter"_a, nb::keep_alive<1, 2>(), nb::keep_alive<1, 4>())
      .def("search", &HashedNgrams::search, Unlocked())
      .def("shrink_filter", &HashedNgrams::shrink_filter, Unlocked())
      .def_prop_ro("num_unnamed", &HashedNgrams::num_unnamed)
      .def("names", [](const HashedNgrams& self) {
        std::vector<int32_t> history = self.history, suffix = self.suffix;
        return nb::make_tuple(to_numpy(history), to_numpy(suffix));
      });
}

void bind_training(nb::module_& m) {
  m.def("number_words", [](nb::bytes block, WordTable& table) {
    const std::string_view text = view(block);
    auto tokens = without_gil([&] { return number_words(text, table); });
    return to_numpy(tokens);
  });

  m.def("count_ngrams", [](Ints tokens, int first, int last, int order, int end_word) {
    nb::list levels;
    for (auto& level : without_gil([&] { return count_ngrams(span(tokens), first, last, order, end_word); }))
      levels.append(nb::make_tuple(to_numpy(level.history), to_numpy(level.word), to_numpy(level.count)));
    return levels;
  });

  nb::class_<Exchange>(m, "Exchange")
      .def("__init__",
           [](Exchange* self, Ints left, Ints right, Ints count, Ints classes, int num_free, bool two_sided) {
             new (self) Exchange(span(left), span(right), span(count), span(classes), num_free, two_sided);
           })
      .def("sweep", &Exchange::sweep, nb::call_guard<nb::gil_scoped_release>())
      .def("objective", &Exchange::objective)
      .def("classes", [](const Exchange& self) {
        std::vector<int32_t> classes = self.classes();
        return to_numpy(classes);
      });
}

void bind_grammars(nb::module_& m) {
  using Table = const ContextTable&;
  using Unlocked = nb::call_guard<nb::gil_scoped_release>;
  nb::class_<ContextTable>(m, "ContextTable")
      .def(
          "__init__",
          [](ContextTable* self, nb::handle arrays, int32_t num_outcomes) {
            const auto ints = [&](const char* name) { return borrow<int32_t>(arrays, name); };
            new (self) ContextTable(
                {ints("fields"), ints("first_child"), ints("value"), ints("first_event"), ints("outcome"),
                 borrow<float>(arrays, "share"), borrow<float>(arrays, "backoff")},
                num_outcomes);
          },
          nb::keep_alive<1, 2>());

  nb::class_<EventList>(m, "EventList").def(nb::init<double>()).def("take", [](EventList& self) {
    return nb::make_tuple(to_numpy(self.rows), to_numpy(self.weights));
  });

  nb::class_<LinkChart>(m, "LinkChart")
      .def(nb::init<Table, Table, Table, double>(), nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>(),
           nb::keep_alive<1, 4>())
      .def("log_probability", &LinkChart::log_probability, Unlocked())
      .def("expect", &LinkChart::expect, Unlocked())
      .def("best_links", &LinkChart::best_links, Unlocked());

  nb::class_<StackSearch>(m, "StackSearch")
      .def(nb::init<Table, Table, Table, size_t, double>(), nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>(),
           nb::keep_alive<1, 4>())
      .def("score", &StackSearch::score, Unlocked())
      .def("expect", &StackSearch::expect, Unlocked())
      .def("follow", &StackSearch::follow, Unlocked());
}

}  // namespace

NB_MODULE(_native, m) {
  nb::set_leak_warnings(false);  // objects that a program still holds when it ends are no fault
  nb::exception<DamagedModel>(m, "DamagedModel", nb::module_::import_("govor.errors").attr("GovorError"));
  bind_interface(m);
  bind_backoff_model(m);
  bind_text(m);
  bind_hashed_ngrams(m);
  bind_training(m);
  bind_grammars(m);
}
