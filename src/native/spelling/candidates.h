#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "spelling/channel.h"
#include "spelling/word_graph.h"

namespace govor::spelling {

struct Limits {
  float total;    // on the channel's cost plus the words'
  float channel;  // on the channel's alone
  float beam;     // on the total, above the best candidate's
  float hyphen;   // the cost of joining two words with a hyphen
  int words;      // how many, with spaces between them, a candidate may have
};

struct Candidate {
  std::u32string meant;
  float channel, total;
};

// What may have been meant by `typed`, itself aside, cheapest first. A best-first search for the strings that
// minimise
//     channel(" typed " | " meant ") + the sum of the costs of meant's words in the graph.
// The spaces around both let rules name the ends of a word. The work is bounded, so the search may miss the
// candidates of a long string that is far from any.
std::vector<Candidate> find_candidates(const WordGraph& graph, const Channel& channel,
                                       std::u32string_view typed, const Limits& limits);

}  // namespace govor::spelling
