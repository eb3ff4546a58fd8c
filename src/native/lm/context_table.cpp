#include "lm/context_table.h"

#include <algorithm>
#include <stdexcept>

namespace govor {
namespace {

bool are_offsets(Span<int32_t> offsets, size_t count, size_t end) {
  return offsets.size == count + 1 && offsets[0] >= 0 && std::is_sorted(offsets.begin(), offsets.end()) &&
         static_cast<size_t>(offsets[count]) == end;
}

template <class T>
bool all_within(Span<T> values, T low, T high) {
  return std::all_of(values.begin(), values.end(), [=](T value) { return low <= value && value <= high; });
}

// The place of `wanted` among a node's sorted keys, or -1.
int32_t place_of(int32_t wanted, Span<int32_t> keys, Span<int32_t> offsets, int32_t node) {
  const int32_t* end = keys.data + offsets[node + 1];
  const int32_t* found = std::lower_bound(keys.data + offsets[node], end, wanted);
  return found != end && *found == wanted ? static_cast<int32_t>(found - keys.data) : -1;
}

}  // namespace

void EventList::add(Span<int32_t> fields, const Features& features, int32_t outcome, double weight) {
  if (!(weight > 0)) return;
  if (weight < quantum_) {
    if ((pooled_ += weight) < quantum_) return;
    pooled_ -= weight = quantum_;
  }
  for (int32_t field : fields) rows.push_back(features[field]);
  rows.push_back(outcome);
  weights.push_back(weight);
}

ContextTable::ContextTable(const TableArrays& a, int32_t num_outcomes)
    : arrays_(a), num_outcomes_(num_outcomes) {
  const size_t nodes = a.value.size;
  const int32_t most_fields = Features().size();
  if (!(nodes > 0 && num_outcomes > 0 && a.fields.size <= Features().size() && a.backoff.size == nodes &&
        a.share.size == a.outcome.size && are_offsets(a.first_child, nodes, nodes) &&
        are_offsets(a.first_event, nodes, a.outcome.size) && all_within(a.fields, 0, most_fields - 1) &&
        all_within(a.outcome, 0, num_outcomes - 1) && all_within(a.share, 0.f, 1.f) &&
        all_within(a.backoff, 0.f, 1.f)))
    throw std::invalid_argument("these arrays do not make a table");
}

ContextTable::Context ContextTable::find(const Features& features) const {
  Context context{{0}, 1};
  for (int32_t field : arrays_.fields) {
    const int32_t child =
        place_of(features[field], arrays_.value, arrays_.first_child, context.nodes[context.size - 1]);
    if (child < 0) break;
    context.nodes[context.size++] = child;
  }
  return context;
}

double ContextTable::refine(int32_t node, int32_t outcome, double at_parent) const {
  const int32_t event = place_of(outcome, arrays_.outcome, arrays_.first_event, node);
  return (event < 0 ? 0 : arrays_.share[event]) + arrays_.backoff[node] * at_parent;
}

double ContextTable::probability(const Context& context, int32_t outcome) const {
  double probability = 1.0 / num_outcomes_;
  for (int i = 0; i < context.size; ++i) probability = refine(context.nodes[i], outcome, probability);
  return probability;
}

void ContextTable::distribution(const Features& features, double* out) const {
  const Context context = find(features);
  std::fill(out, out + num_outcomes_, 0.0);
  double left = 1;
  for (int i = context.size; i-- > 0;) {
    const int32_t node = context.nodes[i];
    for (int32_t event = arrays_.first_event[node]; event < arrays_.first_event[node + 1]; ++event)
      out[arrays_.outcome[event]] += left * arrays_.share[event];
    left *= arrays_.backoff[node];
  }
  for (int32_t outcome = 0; outcome < num_outcomes_; ++outcome) out[outcome] += left / num_outcomes_;
}

void check_words(const ContextTable& table, const std::vector<int32_t>& words) {
  if (!all_within<int32_t>({words.data(), words.size()}, kEndWord, table.num_outcomes()))
    throw std::invalid_argument("a word is outside the vocabulary");
}

}  // namespace govor
