#include "spelling/word_graph.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

namespace govor::spelling {
namespace {

void require(bool holds, const char* cause) {
  if (!holds) throw std::invalid_argument(cause);
}

}  // namespace

WordGraph::WordGraph(const std::vector<std::u32string_view>& words, Span<double> probabilities) {
  require(words.size() == probabilities.size, "one probability for each word");
  for (const double probability : probabilities) require(probability >= 0, "not a probability");

  // A radix sort from the first letter on: each node owns the run of `order` that shares its prefix.
  struct Run {
    int32_t node;
    size_t begin, end, depth;
  };
  std::vector<std::pair<char32_t, uint32_t>> order(words.size());  // the next letter plus one, and the word
  for (uint32_t i = 0; i < order.size(); ++i) order[i].second = i;
  nodes_.emplace_back();
  for (std::vector<Run> runs = {{0, 0, words.size(), 0}}; !runs.empty();) {
    auto [node, begin, end, depth] = runs.back();
    runs.pop_back();
    for (size_t i = begin; i < end; ++i) {
      const std::u32string_view word = words[order[i].second];
      order[i].first = depth < word.size() ? word[depth] + 1 : 0;
    }
    std::sort(order.begin() + begin, order.begin() + end, [](auto a, auto b) { return a.first < b.first; });
    double probability = 0;
    for (; begin < end && order[begin].first == 0; ++begin) probability += probabilities[order[begin].second];
    if (probability > 0 && depth > 0) nodes_[node].cost = static_cast<float>(-std::log(probability));
    nodes_[node].first_arc = static_cast<uint32_t>(arcs_.size());
    for (size_t next = begin; begin < end; begin = next) {
      while (next < end && order[next].first == order[begin].first) ++next;
      const auto child = static_cast<int32_t>(nodes_.size());
      nodes_.emplace_back();
      arcs_.push_back({order[begin].first - 1, child});
      ++nodes_[node].num_arcs;
      runs.push_back({child, begin, next, depth + 1});
    }
  }
  for (auto node = static_cast<int32_t>(nodes_.size()); node-- > 0;) {  // children come after their parent
    nodes_[node].least = nodes_[node].cost;
    for (const Arc& arc : arcs(node)) nodes_[node].least = std::min(least_cost(node), least_cost(arc.target));
  }
}

WordGraph::WordGraph(Span<int32_t> first_arc, Span<int32_t> letters, Span<int32_t> targets,
                     Span<int32_t> finals, float cost) {
  require(first_arc.size >= 2 && letters.size == targets.size && std::isfinite(cost), "not an automaton");
  nodes_.resize(first_arc.size - 1);
  const auto is_node = [&](int32_t node) { return node >= 0 && static_cast<size_t>(node) < nodes_.size(); };
  for (size_t node = 0; node < nodes_.size(); ++node) {
    const int32_t begin = first_arc[node], end = first_arc[node + 1];
    require(0 <= begin && begin <= end && static_cast<size_t>(end) <= letters.size, "no such arc");
    nodes_[node] = {static_cast<uint32_t>(begin), static_cast<uint32_t>(end - begin), kNever, cost};
  }
  for (size_t arc = 0; arc < letters.size; ++arc) {
    require(is_node(targets[arc]), "no such node");
    arcs_.push_back({static_cast<char32_t>(letters[arc]), targets[arc]});
  }
  for (const int32_t node : finals) {
    require(is_node(node), "no such node");
    nodes_[node].cost = cost;
  }
}

const std::vector<int32_t>& WordGraph::nodes_after(std::u32string_view letters) const {
  thread_local std::vector<int32_t> here, next;  // allocating them would take most of the time
  here = {0};
  for (const char32_t letter : letters) {
    next.clear();
    for (const int32_t node : here)
      for (const Arc& arc : arcs(node))
        if (arc.letter == letter && std::find(next.begin(), next.end(), arc.target) == next.end())
          next.push_back(arc.target);
    here.swap(next);
  }
  return here;
}

float WordGraph::cost(std::u32string_view word) const {
  float cost = kNever;
  for (const int32_t node : nodes_after(word)) cost = std::min(cost, final_cost(node));
  return cost;
}

float WordGraph::least_cost(std::u32string_view beginning) const {
  float cost = kNever;
  for (const int32_t node : nodes_after(beginning)) cost = std::min(cost, least_cost(node));
  return cost;
}

}  // namespace govor::spelling
