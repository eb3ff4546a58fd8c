#pragma once

#include <cstdint>
#include <vector>

#include "search/lattice.h"
#include "search/memory.h"

namespace govor {

// The past of all live paths, as records that point only to earlier records.
class Trace {
 public:
  enum class Kind : uint8_t { kBoundary, kVariant, kState, kMerge };
  struct Record {
    Kind kind;
    int previous;  // for a merge, the winner
    int label;     // a variant, a lexicon tree node, or a merge's loser
    int frame;
    float cost, acoustic;  // at a boundary, the path's so far; at a merge, what the loser has more
  };
  struct End {
    int boundary;
    float cost;  // of ending there
  };

  int add(const Record& record) {
    records_.push_back(record);
    return size() - 1;
  }
  const Record& operator[](int id) const { return records_[id]; }
  int size() const { return static_cast<int>(records_.size()); }
  void clear() { records_.clear(); }

  // Drops the records that no path within `beam` of a root passes, and renumbers the roots.
  void collect(const std::vector<int*>& roots, float beam);

  // The paths within `beam` of the best. offsets[f] was taken off every cost and acoustic cost at frame f.
  // The tree is needed only if states were traced.
  Lattice lattice(const std::vector<End>& ends, float beam, const LexiconTree* lexicon_tree,
                  const Labels& labels, const std::vector<double>& offsets, float acoustic_scale) const;

 private:
  BigVector<Record> records_;
};

}  // namespace govor
