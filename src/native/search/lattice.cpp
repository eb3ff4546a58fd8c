#include "search/lattice.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <stdexcept>
#include <tuple>

namespace govor {
namespace {

constexpr size_t kMostPrefixes = 512, kMorePrefixesAPath = 64;  // at a node

double log_add(double a, double b) {
  if (b < a) std::swap(a, b);
  return b < kInfinity ? a - std::log1p(std::exp(a - b)) : a;
}

uint64_t mix(uint64_t hash, uint64_t value) {
  hash = (hash * 0xBF58476D1CE4E5B9ull + value + 1) * 0x9E3779B97F4A7C15ull;
  return hash ^ (hash >> 29);
}

std::vector<double> arc_costs(const Lattice& lattice, const Labels& labels, double acoustic_scale) {
  std::vector<double> costs;
  costs.reserve(lattice.arcs.size());
  for (const Lattice::Arc& arc : lattice.arcs) {
    if (arc.variant >= labels.num_variants()) throw std::invalid_argument("labels of another lexicon");
    costs.push_back(arc.graph + acoustic_scale * arc.acoustic +
                    (arc.variant < 0 ? 0 : labels.cost[arc.variant]));
  }
  return costs;
}

template <class Plus>
std::vector<double> costs_to_end(const Lattice& lattice, const std::vector<double>& costs, Plus plus) {
  std::vector<double> to_end(lattice.frames.size(), kInfinity);
  to_end.back() = 0;
  for (size_t at = costs.size(); at-- > 0;) {
    const Lattice::Arc& arc = lattice.arcs[at];
    to_end[arc.from] = plus(to_end[arc.from], costs[at] + to_end[arc.to]);
  }
  return to_end;
}

// Carries partial paths through the lattice node by node, merging those that need not be told apart.
class PathFinder {
 public:
  PathFinder(const Lattice& lattice, const Labels& labels, const PathOptions& options)
      : lattice_(lattice), labels_(labels), options_(options) {}

  std::vector<Path> run() {
    const std::vector<double> costs = arc_costs(lattice_, labels_, options_.acoustic_scale);
    const auto to_end = costs_to_end(lattice_, costs, [](double a, double b) { return std::min(a, b); });
    const double limit = to_end[0] + options_.beam + 1e-6;
    const int end = static_cast<int>(lattice_.frames.size()) - 1;

    prefixes_ = {{0, 0, 0, -1, -1, -1, 0, 0}};
    std::vector<int> first{0, 1};  // a node's prefixes are prefixes_[first[node] .. first[node + 1])
    std::vector<Prefix> here;
    size_t at = 0;
    for (int node = 1; node <= end; ++node) {
      here.clear();
      for (; at < costs.size() && lattice_.arcs[at].to == node; ++at) {
        const int from = lattice_.arcs[at].from;
        for (int prefix = first[from]; prefix < first[from + 1]; ++prefix) {
          if (prefixes_[prefix].best_term + costs[at] + to_end[node] > limit) continue;
          here.push_back(extend(prefix, static_cast<int>(at), costs[at]));
        }
      }
      merge(here, node == end);
      limit_number(here);
      prefixes_.insert(prefixes_.end(), here.begin(), here.end());
      first.push_back(static_cast<int>(prefixes_.size()));
    }

    std::vector<Path> paths;
    for (int last = first[end]; last < first[end + 1]; ++last) {
      Path& path = paths.emplace_back(Path{prefixes_[last].cost, {}});
      for (int p = last; p > 0; p = prefixes_[p].previous) path.arcs.push_back(prefixes_[p].arc);
      std::reverse(path.arcs.begin(), path.arcs.end());
    }
    return paths;
  }

 private:
  struct Prefix {
    double cost, best_term;
    uint64_t words;  // a hash of them all
    int previous, arc;
    int word_arrival;  // the nearest earlier prefix whose arc has a word
    int64_t rank;      // the sum of its variants' numbers: of equal homophones, the lexicon's first wins
    uint64_t key;      // scratch, for merging
  };

  int variant(const Prefix& prefix) const { return prefix.arc < 0 ? -1 : lattice_.arcs[prefix.arc].variant; }

  Prefix extend(int id, int arc, double cost) const {
    const Prefix& old = prefixes_[id];
    const int label = lattice_.arcs[arc].variant;
    const uint64_t words = label < 0 ? old.words : mix(old.words, labels_.word[label]);
    return {old.cost + cost,
            old.best_term + cost,
            words,
            id,
            arc,
            variant(old) < 0 ? old.word_arrival : id,
            old.rank + std::max(label, 0),
            0};
  }

  // Hashes the latest `num_words` words, the first `num_variants` of them with their variants.
  uint64_t recent(const Prefix& prefix, int64_t num_variants, int64_t num_words) const {
    uint64_t hash = 0;
    int64_t seen = 0;
    for (const Prefix* at = &prefix; seen < num_words; at = &prefixes_[at->word_arrival]) {
      if (const int label = variant(*at); label >= 0) {
        hash = mix(hash, seen++ < num_variants ? label : labels_.word[label]);
      }
      if (at->word_arrival < 0) break;
    }
    return hash;
  }

  // Keeps the `count` best prefixes for each key. With `add`, the last one kept takes in the others.
  template <class Key>
  static void keep_best(std::vector<Prefix>& prefixes, int count, bool add, Key key) {
    if (prefixes.size() < 2) return;
    for (Prefix& prefix : prefixes) prefix.key = key(prefix);
    std::sort(prefixes.begin(), prefixes.end(), [](const Prefix& a, const Prefix& b) {
      return std::tie(a.key, a.cost, a.rank) < std::tie(b.key, b.cost, b.rank);
    });
    size_t kept = 0;
    int rank = 0;
    for (const Prefix& prefix : prefixes) {
      rank = kept && prefixes[kept - 1].key == prefix.key ? rank + 1 : 0;
      if (rank < count) {
        prefixes[kept++] = prefix;
      } else if (add) {
        prefixes[kept - 1].cost = log_add(prefixes[kept - 1].cost, prefix.cost);
      }
    }
    prefixes.resize(kept);
  }

  void merge(std::vector<Prefix>& here, bool at_end) const {
    const int64_t delay = options_.sum_delay;
    // Alignments of one variant sequence compete. After a word's arc, one variant is still to be added up.
    keep_best(here, 1, false, [&](const Prefix& p) {
      const int64_t open = delay ? delay + (variant(p) >= 0) : 0;
      return mix(p.words, recent(p, open, open));
    });
    const int64_t open = at_end ? 0 : delay;
    if (delay) keep_best(here, 1, true, [&](const Prefix& p) { return mix(p.words, recent(p, open, open)); });
    // Word sequences that differ only in words long since added up have the same future.
    keep_best(here, options_.count, false,
              [&](const Prefix& p) { return recent(p, open, open ? open + 1 : 0); });
  }

  // Under a long sum_delay few prefixes merge, and a row of close rivals would double them at each word.
  void limit_number(std::vector<Prefix>& here) const {
    const size_t most = kMostPrefixes + kMorePrefixesAPath * static_cast<size_t>(options_.count);
    if (here.size() <= most || !(options_.beam < kInfinity)) return;
    const auto cheaper = [](const Prefix& a, const Prefix& b) { return a.best_term < b.best_term; };
    std::nth_element(here.begin(), here.begin() + most, here.end(), cheaper);
    here.resize(most);
  }

  const Lattice& lattice_;
  const Labels& labels_;
  const PathOptions options_;
  std::vector<Prefix> prefixes_;
};

}  // namespace

std::vector<Path> best_paths(const Lattice& lattice, const Labels& labels, const PathOptions& options) {
  if (lattice.frames.empty()) return {};
  return PathFinder(lattice, labels, options).run();
}

std::vector<double> arc_posteriors(const Lattice& lattice, const Labels& labels, double acoustic_scale) {
  if (lattice.frames.empty()) return {};
  std::vector<double> costs = arc_costs(lattice, labels, acoustic_scale);
  const std::vector<double> to_end = costs_to_end(lattice, costs, log_add);
  std::vector<double> from_start(lattice.frames.size(), kInfinity);
  from_start[0] = 0;
  for (size_t at = 0; at < costs.size(); ++at) {
    const Lattice::Arc& arc = lattice.arcs[at];
    const double through = from_start[arc.from] + costs[at];
    from_start[arc.to] = log_add(from_start[arc.to], through);
    costs[at] = std::exp(to_end[0] - through - to_end[arc.to]);
  }
  return costs;
}

}  // namespace govor
