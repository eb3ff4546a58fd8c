#include "search/transducer/search.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <stdexcept>
#include <tuple>

namespace govor {
namespace {

constexpr float kNegligible = 20;  // a logit this far below the largest adds nothing to their sum
constexpr double kLeastExcess = 0.01;

double log_sum(const float* logits, int count, float largest) {
  float sum = 0;
  for (int at = 0; at < count; ++at) {
    if (!(logits[at] < largest - kNegligible)) sum += std::exp(logits[at] - largest);
  }
  return largest + std::log(static_cast<double>(sum));
}

uint64_t mixed(uint64_t hash, int value) {
  hash = (hash + static_cast<uint64_t>(value) + 2) * 0x9E3779B97F4A7C15;
  return hash ^ hash >> 29;
}

double add_costs(double a, double b) { return std::min(a, b) - std::log1p(std::exp(-std::abs(a - b))); }

}  // namespace

// One row of logits, as costs.
struct TransducerSearch::Scores {
  Scores(const float* row, int labels, const Model& model) : logits(row) {
    likeliest = static_cast<int>(std::max_element(row, row + labels) - row);
    total = log_sum(row, labels, row[likeliest]);
    if (!std::isfinite(total)) throw std::invalid_argument("the network's scores are not numbers");
    if (!model.durations) return;
    const float* first = row + labels;
    likeliest_duration = static_cast<int>(std::max_element(first, first + model.durations) - first);
    const double of_durations = log_sum(first, model.durations, first[likeliest_duration]);
    durations.clear();
    for (int frames = 0; frames < model.durations; ++frames)
      durations.push_back(of_durations - first[frames]);
  }

  double label(int label) const { return total - logits[label]; }

  const float* logits;
  double total;                      // the log of the sum of the labels' exponentials
  std::vector<double> durations{0};  // RNN-T is TDT with the one duration of 0
  int likeliest, likeliest_duration = 0;
};

TransducerSearch::TransducerSearch(WordScorer& words, const Model& model, const Options& options,
                                   const Endpointing& endpointing, int first_frame)
    : words_(words),
      model_(model),
      options_(options),
      endpointing_(endpointing),
      frame_(first_frame),
      best_waiting_(kInfinity) {
  if (model.blank < 0 || model.blank >= static_cast<int>(words.outputs.size()) || model.durations < 0) {
    throw std::invalid_argument("the model does not fit its labels");
  }
  const WordScorer::State start = WordScorer::start(words.grammar.start());
  active_.push_back({-1, -1, 0, 0, start, 0, 0, LabelTrace::kStart, -1, frame_, options.greedy_wins});
}

const TransducerSearch::Request& TransducerSearch::request() {
  request_ = {};
  for (const Hypothesis& hypothesis : active_) {
    if (hypothesis.parent < 0) {
      request_.histories.push_back(0);
      continue;
    }
    const uint64_t key =
        static_cast<uint64_t>(hypothesis.parent) << 32 | static_cast<uint32_t>(hypothesis.label);
    const auto [entry, is_new] =
        history_numbers_.try_emplace(key, static_cast<int>(history_numbers_.size()) + 1);
    if (is_new) {
      request_.parents.push_back(hypothesis.parent);
      request_.labels.push_back(hypothesis.label);
    }
    request_.histories.push_back(entry->second);
  }
  return request_;
}

void TransducerSearch::advance(const float* logits, size_t rows, size_t columns) {
  const int labels = static_cast<int>(words_.outputs.size());
  if (rows != request_.histories.size() || !rows ||
      columns != static_cast<size_t>(labels + model_.durations)) {
    throw std::invalid_argument("the logits do not fit the request");
  }
  // Blanks come first: they are cheap to score, and narrow the beam for the labels.
  std::vector<Scores> scores;
  Beam staying;
  for (size_t row = 0; row < rows; ++row) {
    scores.emplace_back(logits + row * columns, labels, model_);
    Hypothesis next = active_[row];
    next.acoustic += scores[row].label(model_.blank);
    next.is_greedy &= scores[row].likeliest == model_.blank;
    add_step(next, scores[row], true, staying);
  }
  ++labels_in_frame_;
  for (size_t row = 0; row < rows; ++row)
    add_labels(active_[row], request_.histories[row], scores[row], staying);
  request_ = {};
  active_ = std::move(staying);
  prune(active_);
  if (active_.empty()) next_frame();
}

void TransducerSearch::add_labels(const Hypothesis& from, int history, const Scores& scores, Beam& staying) {
  const double allowed = (best_waiting_ + options_.beam - cost(from)) / options_.acoustic_scale;
  const float least_logit = static_cast<float>(scores.total - allowed);
  std::vector<int> labels;
  for (int label = 0, count = static_cast<int>(words_.outputs.size()); label < count; ++label) {
    if (scores.logits[label] > least_logit && label != model_.blank) labels.push_back(label);
  }
  if (from.is_greedy && labels.empty() && scores.likeliest != model_.blank)
    labels.push_back(scores.likeliest);
  // The words' costs may reverse the network's order, so more labels are tried than can survive.
  const size_t tried = std::min(labels.size(), 2 * static_cast<size_t>(options_.max_active) + 1);
  std::partial_sort(labels.begin(), labels.begin() + tried, labels.end(), [&](int a, int b) {
    return std::pair(-scores.logits[a], a) < std::pair(-scores.logits[b], b);
  });
  labels.resize(tried);
  for (const int label : labels) {
    transitions_.clear();
    words_.advance(from.words, label, options_.letter_cost, transitions_);
    for (const WordScorer::Transition& transition : transitions_) {
      Hypothesis next = from;
      next.parent = history;
      next.label = label;
      next.recent = from.recent << 16 ^ static_cast<uint64_t>(label + 1);
      next.reading = mixed(mixed(from.reading, transition.ended_variant), transition.next.node);
      next.words = transition.next;
      next.acoustic += scores.label(label);
      next.word_costs += transition.cost;
      next.last_frame = frame_;
      next.is_greedy &= label == scores.likeliest;
      if (is_hopeless(next)) continue;
      next.place = trace_.add(from.place,
                              {label, frame_, from.acoustic, transition.ended_variant, transition.word_cost});
      add_step(next, scores, labels_in_frame_ >= model_.most_labels_a_frame, staying);
    }
  }
}

void TransducerSearch::add_step(Hypothesis hypothesis, const Scores& scores, bool must_move, Beam& staying) {
  for (int frames = 0; frames < static_cast<int>(scores.durations.size()); ++frames) {
    Hypothesis next = hypothesis;
    next.acoustic += scores.durations[frames];
    next.arrival = frame_ + std::max<int>(frames, must_move);
    next.is_greedy &= frames == scores.likeliest_duration;
    if (!std::isfinite(cost(next)) || is_hopeless(next)) continue;
    if (next.arrival > frame_) best_waiting_ = std::min(best_waiting_, cost(next));
    (next.arrival > frame_ ? waiting_ : staying).push_back(next);
  }
}

// Hypotheses with the same labels, read as the same words, become one, with the times of the best.
void TransducerSearch::sum_alignments(Beam& beam) const {
  const auto key = [](const Hypothesis& h) { return std::tuple(h.parent, h.label, h.reading); };
  std::stable_sort(beam.begin(), beam.end(), [&](const Hypothesis& a, const Hypothesis& b) {
    return key(a) != key(b) ? key(a) < key(b) : better(a, b);
  });
  size_t kept = 0;
  for (const Hypothesis& hypothesis : beam) {
    if (kept && key(beam[kept - 1]) == key(hypothesis)) {
      beam[kept - 1].acoustic = add_costs(beam[kept - 1].acoustic, hypothesis.acoustic);
    } else {
      beam[kept++] = hypothesis;
    }
  }
  beam.resize(kept);
}

LabelTrace::Excess TransducerSearch::excess(const Hypothesis& rival, const Hypothesis& best) const {
  const double total = cost(rival) - cost(best);
  const double raised = best.is_greedy && !rival.is_greedy ? std::max(total, kLeastExcess) : total;
  return {raised, rival.acoustic - best.acoustic + (raised - total) / options_.acoustic_scale};
}

// Hypotheses with the same last labels and the same state of the word scorer have nearly the same future.
// Only the best goes on, or the beam would fill up with texts that differ in nothing but words of long ago.
void TransducerSearch::prune(Beam& beam) {
  sum_alignments(beam);
  if (std::isinf(options_.beam) && beam.size() <= static_cast<size_t>(options_.max_active)) return;
  std::stable_sort(beam.begin(), beam.end(),
                   [&](const Hypothesis& a, const Hypothesis& b) { return better(a, b); });
  double bound = best_waiting_ + options_.beam;
  Beam kept;
  for (const Hypothesis& hypothesis : beam) {
    if (!hypothesis.is_greedy && cost(hypothesis) > bound) break;
    bound = std::min(bound, cost(hypothesis) + options_.beam);
    const auto alike = std::find_if(kept.begin(), kept.end(), [&](const Hypothesis& other) {
      return other.recent == hypothesis.recent &&
             !std::memcmp(&other.words, &hypothesis.words, sizeof other.words);
    });
    if (alike != kept.end()) {
      alike->place = trace_.join(alike->place, hypothesis.place, excess(hypothesis, *alike));
    } else if (hypothesis.is_greedy || kept.size() < static_cast<size_t>(options_.max_active)) {
      kept.push_back(hypothesis);
    }
  }
  beam = std::move(kept);
}

void TransducerSearch::next_frame() {
  labels_in_frame_ = 0;
  while (active_.empty()) {
    if (waiting_.empty()) throw std::invalid_argument("no path survived the search");
    ++frame_;
    const auto due = std::stable_partition(waiting_.begin(), waiting_.end(),
                                           [&](const Hypothesis& h) { return h.arrival > frame_; });
    active_.assign(due, waiting_.end());
    waiting_.erase(due, waiting_.end());
    best_waiting_ = kInfinity;
    for (const Hypothesis& hypothesis : waiting_) best_waiting_ = std::min(best_waiting_, cost(hypothesis));
    prune(active_);
  }
  look_for_endpoint();
}

// A word's pieces may lie far apart, so only the next label shows whether a short pause was between words.
void TransducerSearch::look_for_endpoint() {
  const Hypothesis* best = &active_.front();
  for (const Beam* beam : {&active_, &waiting_}) {
    for (const Hypothesis& hypothesis : *beam) best = better(hypothesis, *best) ? &hypothesis : best;
  }
  if (pause_ && best->last_frame >= pause_->frame) {
    if (words_.outputs[trace_.first_label_since(best->place, pause_->frame)].opens_word) {
      frame_ = pause_->frame;
      active_ = std::move(pause_->active);
      waiting_ = std::move(pause_->waiting);
      at_endpoint_ = true;
      return;
    }
    pause_.reset();
  }
  const int quiet = frame_ - best->last_frame - 1;
  const bool is_short = frame_ < endpointing_.shortest, is_long = frame_ >= endpointing_.longest;
  at_endpoint_ = (!is_short && quiet >= endpointing_.sure_pause && (best->last_frame >= 0 || is_long)) ||
                 frame_ / 2 >= endpointing_.longest;
  const int pause = is_short ? endpointing_.sentence_pause : endpointing_.pause;
  if (!pause_ && best->last_frame >= 0 && (quiet >= pause || is_long)) pause_ = {frame_, active_, waiting_};
}

TransducerSearch::Result TransducerSearch::result(double beam) {
  Beam texts = active_, finished;
  texts.insert(texts.end(), waiting_.begin(), waiting_.end());
  sum_alignments(texts);
  Result result{{}, {}, -1, -1, -1, frame_};
  std::vector<WordScorer::Transition> ends;
  for (const Hypothesis& text : texts) {
    transitions_.clear();
    words_.finish(text.words, options_.letter_cost, transitions_);
    for (const WordScorer::Transition& transition : transitions_) {
      Hypothesis& ended = finished.emplace_back(text);
      ended.word_costs += transition.cost;
      ended.place = trace_.add(text.place, {LabelTrace::kEnd, frame_, text.acoustic, transition.ended_variant,
                                            transition.word_cost});
      ends.clear();
      words_.finish(transition.next, options_.letter_cost, ends);  // which is now only the sentence's end
      result.endings.emplace_back(ended.place, ends.at(0).cost);
    }
  }
  if (finished.empty()) return result;
  const Hypothesis best =
      *std::min_element(finished.begin(), finished.end(),
                        [&](const Hypothesis& a, const Hypothesis& b) { return better(a, b); });
  std::vector<LabelTrace::Ending> endings;
  for (const Hypothesis& text : finished) {
    LabelTrace::Excess more = excess(text, best);
    more.acoustic -= text.acoustic - best.acoustic;  // the trace has its own cost already
    endings.push_back({text.place, more});
  }
  return {
      trace_.words(endings, beam), result.endings, best.parent, best.label, best.last_frame, best.arrival};
}

}  // namespace govor
