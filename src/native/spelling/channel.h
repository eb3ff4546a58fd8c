#pragma once

#include <functional>
#include <map>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace govor::spelling {

// What a slip of any one letter costs, as -ln P(typed | meant). A space is not a letter: only rules touch it.
struct SlipCosts {
  float wrong, missing, extra;
  float swapped;    // two neighbours
  float doubled;    // an extra letter that repeats the one before it
  float stretched;  // the same, in a run of three or more
  float initial;    // added to the first four where they touch the first letter of a word
};

// Slips, and rules that give the cost of typing one letter n-gram for another. A letter typed as it was meant
// is free. Read-only once filled: threads may share it.
class Channel {
 public:
  struct Rule {
    std::u32string meant;
    float cost;
  };

  explicit Channel(const SlipCosts& costs) : slips(costs) {
    for (const float cost : {costs.wrong, costs.missing, costs.extra, costs.swapped, costs.doubled,
                             costs.stretched, costs.initial})
      check(cost);
  }

  void add(const std::u32string& meant, const std::u32string& typed, float cost) {
    check(cost);
    rules_[typed].push_back({meant, cost});
  }

  // Calls visit(length, rule) for each rule whose typed side is the first `length` letters of `text`.
  template <class Visit>
  void match(std::u32string_view text, Visit visit) const {
    for (size_t length = 0; length <= text.size(); ++length) {
      const std::u32string_view typed = text.substr(0, length);
      const auto found = rules_.lower_bound(typed);
      if (found == rules_.end() || found->first.compare(0, length, typed) != 0) return;
      if (found->first.size() == length)
        for (const Rule& rule : found->second) visit(length, rule);
    }
  }

  const SlipCosts slips;

 private:
  static void check(float cost) {
    if (!(cost >= 0)) throw std::invalid_argument("a channel's costs must not be negative");
  }

  std::map<std::u32string, std::vector<Rule>, std::less<>> rules_;  // by what is typed
};

}  // namespace govor::spelling
