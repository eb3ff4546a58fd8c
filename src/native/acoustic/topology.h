#pragma once

#include <vector>

namespace govor {

// The HMM of one phone in context. Each frame spent in a state is scored by its unit. State 0 is the only
// way in, and no arc returns to it. Costs are negated natural logs, already scaled; infinity forbids.
struct Hmm {
  struct State {
    int unit;
    float loop_cost;
    float exit_cost;
  };
  struct Arc {
    int from, to;  // never equal
    float cost;
  };
  std::vector<State> states;
  std::vector<Arc> arcs;
};

// Maps a phone and its neighbours to an HMM. Phones are numbered from 1; the neighbour beyond either end
// of an utterance is 0. Read-only: threads may share it.
class Topology {
 public:
  virtual ~Topology() = default;
  virtual int num_phones() const = 0;  // the highest phone number
  virtual int num_units() const = 0;
  // Throws std::invalid_argument if the model has no HMM for it.
  virtual Hmm hmm(int left, int phone, int right) const = 0;
  // One neighbour that stands for all those with the same effect on `phone`, so that they share its layout.
  virtual int left_class(int left, int phone) const = 0;
  virtual int right_class(int phone, int right) const = 0;
  // CTC's blank unit, whose scores must be log-probabilities; -1 in any other model.
  virtual int blank() const { return -1; }
};

}  // namespace govor
