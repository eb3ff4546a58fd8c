#include "acoustic/tree_topology.h"

#include <algorithm>
#include <limits>
#include <stdexcept>
#include <string>
#include <utility>

namespace govor {
namespace {

constexpr float kForbidden = std::numeric_limits<float>::infinity();
constexpr int kMostPdfClasses = 256;

void require(bool condition, const char* cause) {
  if (!condition) throw std::invalid_argument(cause);
}

[[noreturn]] void throw_missing(int left, int phone, int right) {
  throw std::invalid_argument("the model has no HMM for phone " + std::to_string(phone) + " between phones " +
                              std::to_string(left) + " and " + std::to_string(right));
}

}  // namespace

TreeTopology::TreeTopology(const std::vector<Question>& questions,
                           std::vector<std::vector<StateShape>> shapes,
                           const std::vector<TransitionState>& transition_states, std::vector<float> costs,
                           int num_pdfs)
    : shapes_(std::move(shapes)), tied_(shapes_.size()), costs_(std::move(costs)), num_pdfs_(num_pdfs) {
  require(!questions.empty() && !shapes_.empty(), "the tree or the topology is empty");
  for (const auto& [key, values, answers, otherwise] : questions) {
    require(key >= kLeft && key <= kPdfClass && values.size() == answers.size(),
            "the tree has a malformed question");
    Node node{key, std::vector<int>(key == kPdfClass ? kMostPdfClasses : shapes_.size(), otherwise)};
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (std::size_t(values[i]) < node.answers.size()) node.answers[values[i]] = answers[i];
    }
    for (int answer : node.answers) {
      require(answer < 0 || (std::size_t(answer) > nodes_.size() && std::size_t(answer) < questions.size()),
              "the tree has a cycle or a missing node");
    }
    nodes_.push_back(std::move(node));
  }
  for (const auto& states : shapes_) {
    for (std::size_t s = 0; s < states.size(); ++s) {
      const auto& [forward_class, loop_class, destinations] = states[s];
      require(unsigned(forward_class) < kMostPdfClasses && unsigned(loop_class) < kMostPdfClasses,
              "an HMM state other than the last has no pdf class, which is not supported");
      for (int to : destinations) {
        require(std::size_t(to) <= states.size(), "an HMM has a transition to a state that it lacks");
        require(to != 0 || s == 0, "an HMM returns to its first state, which is not supported");
      }
    }
  }
  std::size_t first_cost = 0;
  for (const auto& [phone, state, forward_pdf, loop_pdf] : transition_states) {
    require(std::size_t(phone) < shapes_.size() && std::size_t(state) < shapes_[phone].size() &&
                std::min(forward_pdf, loop_pdf) >= 0 && std::max(forward_pdf, loop_pdf) < num_pdfs,
            "a transition state names a phone, an HMM state or a pdf that does not exist");
    tied_[phone].push_back({{state, forward_pdf, loop_pdf}, first_cost});
    first_cost += std::get<2>(shapes_[phone][state]).size();
  }
  require(first_cost == costs_.size(), "the number of transition probabilities does not fit the topology");
  for (float cost : costs_) require(cost > -kForbidden, "a transition probability is not a number");
  for (auto& states : tied_) std::sort(states.begin(), states.end());
  for (int phone = 0; phone <= num_phones(); ++phone) {
    left_classes_.push_back(neighbour_classes(phone, kLeft));
    right_classes_.push_back(neighbour_classes(phone, kRight));
  }
}

// For each neighbour, the first one that answers alike every question that the phone can meet.
std::vector<int> TreeTopology::neighbour_classes(int phone, Key side) const {
  std::vector<int> classes(shapes_.size()), next_part(shapes_.size());
  std::vector<bool> reached(nodes_.size());
  reached[0] = true;
  for (std::size_t at = 0; at < nodes_.size(); ++at) {
    if (!reached[at]) continue;
    const auto& [key, answers] = nodes_[at];
    if (key == kPhone) {
      if (answers[phone] >= 0) reached[answers[phone]] = true;
      continue;
    }
    for (const int answer : answers) {
      if (answer >= 0) reached[answer] = true;
    }
    if (key != side) continue;
    // The parts that a class splits into are chained from its first member.
    for (int neighbour = 0; neighbour <= num_phones(); ++neighbour) {
      int& part = classes[neighbour];
      next_part[neighbour] = 0;
      while (answers[part] != answers[neighbour]) {
        if (!next_part[part]) next_part[part] = neighbour;
        part = next_part[part];
      }
    }
  }
  return classes;
}

int TreeTopology::pdf(const std::array<int, 4>& event) const {
  int answer = 0;
  while (answer >= 0) answer = nodes_[answer].answers[event[nodes_[answer].key]];
  return -2 - answer;
}

Hmm TreeTopology::hmm(int left, int phone, int right) const {
  if (std::min({left, phone, right}) < 0 || std::max({left, phone, right}) > num_phones() ||
      shapes_[phone].empty()) {
    throw_missing(left, phone, right);
  }
  const int size = static_cast<int>(shapes_[phone].size());
  Hmm hmm;
  hmm.states.resize(size);
  hmm.arcs.reserve(size);
  for (int s = 0; s < size; ++s) {
    const auto& [forward_class, loop_class, destinations] = shapes_[phone][s];
    const int forward_pdf = pdf({left, phone, right, forward_class});
    const int loop_pdf = loop_class == forward_class ? forward_pdf : pdf({left, phone, right, loop_class});
    const Tied wanted{{s, forward_pdf, loop_pdf}, 0};
    const auto tied = std::lower_bound(tied_[phone].begin(), tied_[phone].end(), wanted);
    if (tied == tied_[phone].end() || wanted < *tied) throw_missing(left, phone, right);

    const std::size_t first_arc = hmm.arcs.size();
    Hmm::State state{forward_pdf, kForbidden, kForbidden};
    for (std::size_t i = 0; i < destinations.size(); ++i) {
      const float cost = costs_[tied->first_cost + i];
      if (destinations[i] == s) {
        state.loop_cost = cost;
      } else if (destinations[i] == size) {
        state.exit_cost = cost;
      } else {
        hmm.arcs.push_back({s, destinations[i], cost});
      }
    }
    if (loop_class != forward_class && state.loop_cost < kForbidden) {
      // The first frame has the forward pdf; any further ones go to a twin state with the self-loop pdf.
      const int twin = static_cast<int>(hmm.states.size());
      hmm.states.push_back({loop_pdf, state.loop_cost, state.exit_cost});
      for (std::size_t a = first_arc, end = hmm.arcs.size(); a < end; ++a) {
        hmm.arcs.push_back({twin, hmm.arcs[a].to, hmm.arcs[a].cost});
      }
      hmm.arcs.push_back({s, twin, state.loop_cost});
      state.loop_cost = kForbidden;
    }
    hmm.states[s] = state;
  }
  return hmm;
}

}  // namespace govor
