#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <cmath>
#include <stdexcept>

#include "search/ctc/search.h"
#include "search/mbr.h"
#include "search/phrase_grammar.h"
#include "search/search.h"
#include "search/transducer/search.h"
#include "search/tree_bytes.h"
#include "search/word_graph.h"

namespace nb = nanobind;
using namespace govor;
using namespace nb::literals;

namespace {

using WithoutGil = nb::call_guard<nb::gil_scoped_release>;
using CodePoints = nb::ndarray<const uint32_t, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Four = std::array<float, 4>;
using SilenceRows = nb::ndarray<const float, nb::shape<-1, 4>, nb::c_contig, nb::device::cpu>;

std::vector<Variant> variants_of(std::vector<std::vector<int>> phones, SilenceRows silence) {
  if (silence.shape(0) != phones.size()) throw std::invalid_argument("one row of costs for each variant");
  std::vector<Variant> variants;
  for (size_t v = 0; v < phones.size(); ++v) {
    variants.push_back({std::move(phones[v]), {silence(v, 0), silence(v, 1), silence(v, 2), silence(v, 3)}});
  }
  return variants;
}

LexiconTree make_lexicon_tree(const Topology& topology, std::vector<std::vector<int>> phones,
                              SilenceRows silence, int silence_phone, const Four& edges) {
  const std::vector<Variant> variants = variants_of(std::move(phones), silence);
  nb::gil_scoped_release release;
  return build_lexicon_tree(topology, variants, silence_phone, {edges[0], edges[1], edges[2], edges[3]});
}

std::optional<LexiconTree> extended_tree(const LexiconTree& base, const Topology& topology,
                                         std::vector<std::vector<int>> phones, SilenceRows silence,
                                         const Four& edges) {
  const std::vector<Variant> variants = variants_of(std::move(phones), silence);
  nb::gil_scoped_release release;
  return extend_lexicon_tree(base, topology, variants, {edges[0], edges[1], edges[2], edges[3]});
}

auto arc_row(const Lattice::Arc& arc) {
  return std::tuple(arc.from, arc.to, arc.variant, arc.graph, arc.acoustic);
}
using ArcRows = std::vector<decltype(arc_row({}))>;

auto state_row(const StateVisit& visit) {
  return std::tuple(visit.frame, visit.phone, visit.hmm_state, visit.unit);
}
using StateRows = std::vector<decltype(state_row({}))>;

Lattice make_lattice(std::vector<int> frames, const ArcRows& rows, bool complete) {
  Lattice lattice{std::move(frames), {}, {}, complete};
  int latest = 0;
  for (const auto& [from, to, variant, graph, acoustic] : rows) {
    if (from < 0 || from >= to || to < latest || to > latest + 1 || !std::isfinite(graph + acoustic)) {
      throw std::invalid_argument("arcs must lead forwards, to each node in turn, at finite costs");
    }
    lattice.arcs.push_back({from, latest = to, variant, graph, acoustic});
  }
  if (latest + size_t{1} != lattice.frames.size()) throw std::invalid_argument("one frame for each node");
  return lattice;
}

std::vector<StateRows> states_by_arc(const Lattice& lattice) {
  std::vector<StateRows> arcs;
  for (const Lattice::Arc& arc : lattice.arcs) {
    StateRows& rows = arcs.emplace_back();
    for (int at = arc.first_visit; at >= 0; at = lattice.visits[at].next) {
      rows.push_back(state_row(lattice.visits[at].state));
    }
  }
  return arcs;
}

using WordCosts = std::vector<std::tuple<int, float>>;

void make_phrase_grammar(PhraseGrammar* self, const LanguageModel& lm, const WordCosts& new_word_rows,
                         const std::vector<WordCosts>& phrase_rows) {
  std::vector<PhraseGrammar::NewWord> new_words;
  for (const auto& [like, cost_alone] : new_word_rows) new_words.push_back({like, cost_alone});
  std::vector<PhraseGrammar::Phrase> phrases;
  for (const WordCosts& row : phrase_rows) {
    PhraseGrammar::Phrase& phrase = phrases.emplace_back();
    for (const auto& [word, share] : row) phrase.push_back({word, share});
  }
  new (self) PhraseGrammar(lm, std::move(new_words), phrases);
}

// Spellings come as code points, with a 0 after each.
std::u32string letters_of(CodePoints text) { return {text.data(), text.data() + text.size()}; }

struct Outputs {
  Outputs(CodePoints text, const std::vector<bool>& open_word, const std::vector<bool>& continue_word) {
    const std::u32string letters = letters_of(text);
    for (const Spelling spelling : split_spellings(letters)) {
      all.push_back({std::u32string(spelling), open_word.at(all.size()), continue_word.at(all.size())});
    }
  }
  std::vector<Output> all;
};

using WordStateRow = std::tuple<int, int, int, float>;

WordStateRow word_state_row(const WordScorer::State& state) {
  return {state.history, state.node, state.letters, state.paid};
}

WordScorer::State word_state(const WordScorer& scorer, const WordStateRow& row) {
  const auto [history, node, letters, paid] = row;
  if (history < 0 || node < SpellingTree::kNoNode || node >= scorer.tree.num_nodes()) {
    throw std::invalid_argument("no such state");
  }
  return {history, node, letters, paid};
}

auto transition_rows(const std::vector<WordScorer::Transition>& transitions) {
  std::vector<std::tuple<WordStateRow, float, int, float>> rows;
  for (const auto& [next, cost, variant, word_cost] : transitions) {
    rows.emplace_back(word_state_row(next), cost, variant, word_cost);
  }
  return rows;
}

// What both frame searches share.
template <class AnySearch, class Scores = FrameScores>
nb::class_<AnySearch> search_class(nb::module_& module, const char* name) {
  return nb::class_<AnySearch>(module, name)
      .def(
          "advance",
          [](AnySearch& search, const Scores& scores, int first, std::optional<int> last,
             std::optional<std::array<int, 3>> rule) {
            std::optional<Endpointing> endpointing;
            if (rule) endpointing = {(*rule)[0], (*rule)[1], (*rule)[2]};
            search.advance(scores, first, last.value_or(scores.num_frames()), endpointing);
          },
          "scores"_a, "first"_a = 0, "last"_a = nb::none(), "endpointing"_a = nb::none(), WithoutGil())
      .def_prop_ro("at_endpoint", &AnySearch::at_endpoint)
      .def_prop_ro("frame", &AnySearch::frame)
      .def("partial", &AnySearch::partial)
      .def("end", &AnySearch::end, WithoutGil());
}

void bind_word_searches(nb::module_& module) {
  nb::class_<SpellingTree>(module, "SpellingTree")
      .def(
          "__init__",
          [](SpellingTree* self, CodePoints text, const SpellingTree* base) {
            const SpellingTree empty;
            new (self) SpellingTree(base ? *base : empty, split_spellings(letters_of(text)));
          },
          "spellings"_a, "base"_a = nb::none())
      .def_prop_ro("num_nodes", &SpellingTree::num_nodes);

  nb::class_<Outputs>(module, "Outputs")
      .def(nb::init<CodePoints, const std::vector<bool>&, const std::vector<bool>&>())
      .def(
          "greedy_path",
          [](const Outputs&, const CtcScores& scores, int first, int last) {
            if (first < 0 || last > scores.num_frames()) throw std::invalid_argument("no such frames");
            std::vector<int> path;
            for (int frame = first; frame < last; ++frame) path.push_back(scores[frame].best);
            return path;
          },
          WithoutGil());

  nb::class_<WordScorer>(module, "WordScorer")
      .def(
          "__init__",
          [](WordScorer* self, const SpellingTree& tree, const Outputs& outputs, const Labels& labels,
             const LanguageModel& grammar, int unknown_variant, float advance_a_letter) {
            new (self) WordScorer(tree, outputs.all, labels, grammar, unknown_variant, advance_a_letter);
          },
          nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>(), nb::keep_alive<1, 4>(), nb::keep_alive<1, 5>())
      .def("start",
           [](const WordScorer& scorer) { return word_state_row(WordScorer::start(scorer.grammar.start())); })
      .def("advance",
           [](WordScorer& scorer, const WordStateRow& state, int token, float letter_cost) {
             std::vector<WordScorer::Transition> transitions;
             scorer.advance(word_state(scorer, state), token, letter_cost, transitions);
             return transition_rows(transitions);
           })
      .def("finish", [](WordScorer& scorer, const WordStateRow& state, float letter_cost) {
        std::vector<WordScorer::Transition> transitions;
        scorer.finish(word_state(scorer, state), letter_cost, transitions);
        return transition_rows(transitions);
      });

  search_class<CtcSearch, CtcScores>(module, "CtcSearch")
      .def(
          "__init__",
          [](CtcSearch* self, WordScorer& words, float scale, float beam, int max_active, float spelling_cost,
             float joining_cost, bool sums, bool exact_sum) {
            new (self)
                CtcSearch(words, {scale, beam, max_active, spelling_cost, joining_cost, sums, exact_sum});
          },
          nb::keep_alive<1, 2>())
      .def("begin", &CtcSearch::begin)
      .def("preview", &CtcSearch::preview, WithoutGil());
}

void bind_transducer_search(nb::module_& module) {
  using Word = LabelTrace::Word;
  nb::class_<Word>(module, "TracedWord")
      .def_ro("source", &Word::from)
      .def_ro("target", &Word::to)
      .def_ro("variant", &Word::variant)
      .def_ro("word_cost", &Word::word_cost)
      .def_ro("acoustic", &Word::acoustic)
      .def_ro("labels", &Word::labels)
      .def_ro("frames", &Word::frames)
      .def_ro("next_frame", &Word::next_frame);

  using Result = TransducerSearch::Result;
  nb::class_<Result>(module, "TransducerResult")
      .def_ro("words", &Result::words)
      .def_ro("endings", &Result::endings)
      .def_ro("parent", &Result::parent)
      .def_ro("label", &Result::label)
      .def_ro("last_frame", &Result::last_frame)
      .def_ro("frame", &Result::frame);

  using Logits = nb::ndarray<const float, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
  nb::class_<TransducerSearch>(module, "TransducerSearch")
      .def(
          "__init__",
          [](TransducerSearch* self, WordScorer& words, int blank, int durations, int most_labels,
             double scale, double beam, int max_active, float letter_cost, bool greedy_wins,
             const std::array<int, 5>& endpointing, int first_frame) {
            const auto [sentence_pause, pause, sure_pause, shortest, longest] = endpointing;
            new (self) TransducerSearch(words, {blank, durations, most_labels},
                                        {scale, beam, max_active, letter_cost, greedy_wins},
                                        {sentence_pause, pause, sure_pause, shortest, longest}, first_frame);
          },
          "words"_a, "blank"_a, "durations"_a, "most_labels_a_frame"_a, "acoustic_scale"_a, "beam"_a,
          "max_active"_a, "letter_cost"_a, "greedy_wins"_a, "endpointing"_a, "first_frame"_a,
          nb::keep_alive<1, 2>())
      .def_prop_ro("frame", &TransducerSearch::frame)
      .def_prop_ro("at_endpoint", &TransducerSearch::at_endpoint)
      .def("request",
           [](TransducerSearch& search) {
             const TransducerSearch::Request& request = search.request();
             return std::tuple(request.parents, request.labels, request.histories);
           })
      .def("advance", [](TransducerSearch& search,
                         Logits logits) { search.advance(logits.data(), logits.shape(0), logits.shape(1)); })
      .def("result", &TransducerSearch::result);
}

}  // namespace

NB_MODULE(_native, module) {
  nb::module_::import_("govor.acoustic._native");
  nb::module_::import_("govor.lm._native");

  using Bytes = nb::ndarray<nb::numpy, const uint8_t, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
  nb::class_<LexiconTree>(module, "LexiconTree")
      .def("__init__",
           [](LexiconTree* self, const std::vector<Bytes>& arrays) {
             TreeBytes members;
             for (const Bytes& array : arrays) {
               members.emplace_back(array.data(), array.size(), std::make_shared<Bytes>(array));
             }
             new (self) LexiconTree(tree_from_bytes(members));
           })
      .def("__reduce__",
           [](nb::handle self) {
             std::vector<Bytes> arrays;
             for (const auto& member : tree_bytes(nb::cast<const LexiconTree&>(self))) {
               arrays.push_back(Bytes(member.data(), {member.size()}, self));
             }
             return nb::make_tuple(self.type(), nb::make_tuple(arrays));
           })
      .def("extended", &extended_tree)
      .def_prop_ro("num_nodes", [](const LexiconTree& tree) { return tree.nodes.size(); });
  module.def("build_lexicon_tree", &make_lexicon_tree);

  nb::class_<Labels>(module, "Labels")
      .def("__init__", [](Labels* self, nb::ndarray<const int, nb::ndim<1>, nb::c_contig> words,
                          nb::ndarray<const float, nb::ndim<1>, nb::c_contig> costs, int num_words) {
        new (self) Labels({words.data(), words.data() + words.size()},
                          {costs.data(), costs.data() + costs.size()}, num_words);
      });

  nb::class_<WordGraph, LanguageModel>(module, "WordGraph")
      .def(
          "__init__",
          [](WordGraph* self, const std::vector<std::array<int, 3>>& rows, const Labels& words, int memory,
             const LanguageModel* lm, const Labels* lm_labels) {
            std::vector<WordGraph::Arc> arcs;
            for (const auto& [from, word, to] : rows) arcs.push_back({from, word, to});
            new (self) WordGraph(arcs, words, memory, lm, lm_labels);
          },
          "arcs"_a, "words"_a, "memory"_a, "lm"_a = nb::none(), "lm_labels"_a = nb::none(),
          nb::keep_alive<1, 3>(), nb::keep_alive<1, 5>(), nb::keep_alive<1, 6>());

  nb::class_<PhraseGrammar, LanguageModel>(module, "PhraseGrammar")
      .def("__init__", &make_phrase_grammar, nb::keep_alive<1, 2>());

  nb::class_<Lattice>(module, "Lattice")
      .def("__init__",
           [](Lattice* self, std::vector<int> frames, const ArcRows& arcs, bool complete) {
             new (self) Lattice(make_lattice(std::move(frames), arcs, complete));
           })
      .def("__reduce__",
           [](nb::handle self) {
             return nb::make_tuple(
                 self.type(), nb::make_tuple(self.attr("frames"), self.attr("arcs"), self.attr("complete")));
           })
      .def_ro("frames", &Lattice::frames)
      .def_ro("complete", &Lattice::complete)
      .def_prop_ro("arcs",
                   [](const Lattice& lattice) {
                     ArcRows rows;
                     for (const Lattice::Arc& arc : lattice.arcs) rows.push_back(arc_row(arc));
                     return rows;
                   })
      .def("states", &states_by_arc)
      .def("posteriors", &arc_posteriors, WithoutGil())
      .def("slot_posteriors", &slot_posteriors, WithoutGil())
      .def(
          "best_paths",
          [](const Lattice& lattice, const Labels& labels, double scale, int count, int sum_delay,
             double beam) {
            std::vector<std::tuple<double, ArcRows>> paths;
            for (const Path& path : best_paths(lattice, labels, {scale, count, sum_delay, beam})) {
              ArcRows& rows = std::get<1>(paths.emplace_back(path.cost, ArcRows{}));
              for (const int arc : path.arcs) rows.push_back(arc_row(lattice.arcs[arc]));
            }
            return paths;
          },
          "labels"_a, "acoustic_scale"_a, "count"_a = 1, "sum_delay"_a = 0, "beam"_a = 0, WithoutGil());

  bind_word_searches(module);
  bind_transducer_search(module);

  search_class<Search>(module, "Search")
      .def(nb::init<const LexiconTree&, const Labels&, const LanguageModel&, int>(), "lexicon_tree"_a,
           "labels"_a, "grammar"_a, "lookahead_frames"_a = 0, nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>(),
           nb::keep_alive<1, 4>())
      .def(
          "begin",
          [](Search& search, float scale, float beam, float word_end_beam, int max_active, float lattice_beam,
             bool trace_states, size_t cache_bytes, float sure_blank, int min_active) {
            search.begin({scale, beam, word_end_beam, max_active, lattice_beam, trace_states, cache_bytes,
                          sure_blank, min_active});
          },
          "acoustic_scale"_a, "beam"_a, "word_end_beam"_a, "max_active"_a, "lattice_beam"_a,
          "trace_states"_a = false, "cache_bytes"_a = size_t{128} << 20, "sure_blank"_a = 0,
          "min_active"_a = 0)
      .def("best_states", [](const Search& search) {
        StateRows rows;
        for (const StateVisit& visit : search.best_states()) rows.push_back(state_row(visit));
        return rows;
      });
}
