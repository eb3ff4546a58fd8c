#include "spelling/candidates.h"

#include <algorithm>
#include <map>
#include <queue>
#include <unordered_set>

namespace govor::spelling {
namespace {

constexpr int32_t kRoot = 0, kBeforeText = -1;
constexpr size_t kMostExpansions = 2000;

uint64_t mixed(uint64_t hash, uint64_t value) {
  hash = (hash ^ value) * 0x9E3779B97F4A7C15ull;
  return hash ^ (hash >> 29);
}

class Search {
 public:
  Search(const WordGraph& graph, const Channel& channel, std::u32string_view typed, const Limits& limits)
      : graph_(graph), slips_(channel.slips), limits_(limits), bound_(limits.total) {
    typed_.append(U" ").append(typed).append(U" ");
    rules_.resize(typed_.size());
    for (size_t at = 0; at < typed_.size(); ++at)
      channel.match(std::u32string_view(typed_).substr(at),
                    [&](size_t length, const Channel::Rule& rule) { rules_[at].push_back({length, &rule}); });
    for (auto& matches : rules_)
      std::sort(matches.begin(), matches.end(), [](Match a, Match b) { return a.rule->cost < b.rule->cost; });
    foresee_costs();
  }

  std::vector<Candidate> run() {
    queue_.push({});
    while (!queue_.empty() && queue_.top().estimate <= bound_ && expanded_.size() < kMostExpansions) {
      const Path path = queue_.top();
      queue_.pop();
      if (path.guessing) {
        guess(path);
      } else if (expanded_.insert(mixed(mixed(path.hash, path.at), path.node)).second) {
        expand(path);
      }
    }
    std::vector<Candidate> candidates;
    for (const auto& [meant, candidate] : found_)
      if (candidate.total <= bound_) candidates.push_back(candidate);
    std::stable_sort(candidates.begin(), candidates.end(),
                     [](const Candidate& a, const Candidate& b) { return a.total < b.total; });
    return candidates;
  }

 private:
  struct Path {
    float estimate = 0;  // never above the total of any way to finish
    float channel = 0, words = 0;
    int32_t node = kBeforeText, spaces = 0;
    int32_t last = -1;      // in letters_
    size_t at = 0;          // in typed_
    uint64_t hash = 1;      // of the letters meant
    bool guessing = false;  // whether it has paid for any one letter, and has yet to choose it
    bool operator<(const Path& other) const { return estimate > other.estimate; }
  };
  struct Letter {
    char32_t letter;
    int32_t previous;
  };
  struct Match {
    size_t length;
    const Channel::Rule* rule;
  };

  void foresee_costs() {
    owed_.assign(typed_.size() + 1, 0);
    const size_t space = typed_.find(U' ', 1);
    if (limits_.words > 1 || space + 1 == typed_.size()) return;
    float least = kNever;
    for (size_t at = space + 1; at-- > 0; owed_[at] = least)
      for (const auto& [length, rule] : rules_[at])
        if (at + length > space) least = std::min(least, rule->cost);
  }

  void expand(const Path& path) {
    const std::u32string_view rest = std::u32string_view(typed_).substr(path.at);
    edit(path, 1, 0, rest.substr(0, 1));
    const float spare = std::min(bound_ - path.estimate, limits_.channel - path.channel) + owed_[path.at];
    for (const auto& [length, rule] : rules_[path.at]) {
      if (rule->cost > spare) break;
      edit(path, length, rule->cost, rule->meant);
    }
    if (path.node == kBeforeText || path.at == 0) return;

    const float initial = path.node == kRoot ? slips_.initial : 0;
    any_letter(path, 0, slips_.missing + initial);
    if (rest[0] == U' ') return;  // so a letter and the last space are still to come
    any_letter(path, 1, slips_.wrong + initial);
    edit(path, 1, slips_.extra + initial, {});
    if (rest[0] == typed_[path.at - 1]) {
      const bool long_run = rest[0] == rest[1] || rest[0] == typed_[path.at - 2];
      edit(path, 1, long_run ? slips_.stretched : slips_.doubled, {});
    }
    const char32_t swapped[] = {rest[1], rest[0]};
    if (rest[1] != U' ') edit(path, 2, slips_.swapped + initial, {swapped, 2});
  }

  bool advance(Path& path, size_t length, float cost) const {
    path.at += length;
    path.channel += cost;
    return path.channel + owed_[path.at] <= limits_.channel && estimate(path, path.node) <= bound_;
  }

  void edit(Path path, size_t length, float cost, std::u32string_view meant) {
    if (advance(path, length, cost)) spell(path, meant);
  }

  void any_letter(Path path, size_t length, float cost) {
    path.guessing = true;  // most guesses are never reached, so their many branches wait
    if (advance(path, length, cost)) offer(path);
  }

  void guess(Path path) {
    path.guessing = false;
    for (const auto& arc : graph_.arcs(path.node))
      if (arc.letter != U'-') follow(path, arc.letter, arc.target, {});
  }

  void spell(Path path, std::u32string_view meant) {
    if (meant.empty()) return offer(path);
    const char32_t letter = meant[0];
    if (path.node == kBeforeText) {
      if (letter == U' ') follow(path, letter, kRoot, meant.substr(1));
      return;
    }
    for (const auto& arc : graph_.arcs(path.node))
      if (arc.letter == letter) follow(path, letter, arc.target, meant.substr(1));
    if ((letter == U' ' || letter == U'-') && graph_.final_cost(path.node) < kNever) {
      path.words += graph_.final_cost(path.node) + (letter == U'-' ? limits_.hyphen : 0);
      path.spaces += letter == U' ';
      if (path.spaces < limits_.words + (path.at == typed_.size()))
        follow(path, letter, kRoot, meant.substr(1));
    }
  }

  void follow(Path path, char32_t letter, int32_t node, std::u32string_view rest) {
    if (estimate(path, node) > bound_) return;
    letters_.push_back({letter, path.last});
    path.last = static_cast<int32_t>(letters_.size()) - 1;
    path.hash = mixed(path.hash, letter);
    path.node = node;
    spell(path, rest);
  }

  float estimate(const Path& path, int32_t node) const {
    const bool no_word_open = node == kBeforeText || (node == kRoot && path.at == typed_.size());
    return path.channel + owed_[path.at] + path.words + (no_word_open ? 0 : graph_.least_cost(node));
  }

  void offer(Path path) {
    path.estimate = estimate(path, path.node);
    if (path.estimate > bound_) return;
    if (path.at < typed_.size()) return queue_.push(path);
    if (path.spaces == 0 || letters_[path.last].letter != U' ') return;

    std::u32string meant;
    for (int32_t i = path.last; i >= 0; i = letters_[i].previous) meant += letters_[i].letter;
    std::reverse(meant.begin(), meant.end());
    if (meant == typed_) return;
    const Candidate candidate = {meant.substr(1, meant.size() - 2), path.channel, path.estimate};
    Candidate& kept = found_.try_emplace(meant, candidate).first->second;
    if (candidate.total < kept.total) kept = candidate;
    bound_ = std::min(bound_, candidate.total + limits_.beam);
  }

  const WordGraph& graph_;
  const SlipCosts& slips_;
  const Limits& limits_;
  float bound_;
  std::u32string typed_;
  std::vector<std::vector<Match>> rules_;  // by position
  std::vector<float>
      owed_;  // by position: the least that it will cost to close up a space, where that is due
  std::vector<Letter> letters_;
  std::priority_queue<Path> queue_;
  std::unordered_set<uint64_t> expanded_;
  std::map<std::u32string, Candidate> found_;
};

}  // namespace

std::vector<Candidate> find_candidates(const WordGraph& graph, const Channel& channel,
                                       std::u32string_view typed, const Limits& limits) {
  return Search(graph, channel, typed, limits).run();
}

}  // namespace govor::spelling
