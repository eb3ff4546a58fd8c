#include "lm/counting.h"

#include <algorithm>
#include <limits>
#include <numeric>
#include <stdexcept>

namespace govor {
namespace {

// An occurrence of an n-gram: where it begins in the low half, and the word to sort by in the high half.
using Occurrence = uint64_t;

struct Counter {
  Span<int32_t> tokens;
  int32_t end_word;
  std::vector<CountedLevel> levels;

  // Sorts the occurrences of one history by their next word. Going depth first leaves every level sorted.
  void extend(Occurrence* begin, Occurrence* end, int32_t history, size_t length) {
    Occurrence* kept = begin;
    for (Occurrence* at = begin; at < end; ++at) {
      const size_t position = static_cast<uint32_t>(*at);
      if (position + length < tokens.size && tokens[position + length] >= 0)
        *kept++ = static_cast<Occurrence>(tokens[position + length]) << 32 | position;
    }
    std::sort(begin, kept);
    CountedLevel& level = levels[length - 1];
    while (begin < kept) {
      const Occurrence word = *begin >> 32;
      Occurrence* next = std::find_if(begin, kept, [=](Occurrence other) { return other >> 32 != word; });
      level.history.push_back(history);
      level.word.push_back(static_cast<int32_t>(word));
      level.count.push_back(static_cast<int32_t>(next - begin));
      if (length < levels.size() && level.word.back() != end_word)
        extend(begin, next, static_cast<int32_t>(level.word.size() - 1), length + 1);
      begin = next;
    }
  }
};

}  // namespace

std::vector<int32_t> number_words(std::string_view text, WordTable& table) {
  const int32_t begin = table.add("<s>"), end = table.add("</s>");
  std::vector<int32_t> tokens;
  while (!text.empty()) {
    std::string_view line = take_line(text);
    tokens.push_back(begin);
    for (std::string_view word; !(word = take_field(line)).empty();)
      if (const int32_t id = table.add(word); id != begin && id != end) tokens.push_back(id);
    if (tokens.back() == begin) {
      tokens.pop_back();
    } else {
      tokens.push_back(end);
    }
  }
  return tokens;
}

std::vector<CountedLevel> count_ngrams(Span<int32_t> tokens, int32_t first, int32_t last, int order,
                                       int32_t end_word) {
  if (order < 2 || first < 0 || last < first) throw std::invalid_argument("nothing to count");
  if (tokens.size > static_cast<size_t>(std::numeric_limits<int32_t>::max()))
    throw std::invalid_argument("too many tokens");
  const auto wanted = [=](int32_t word) { return word >= first && word < last && word != end_word; };

  std::vector<size_t> starts(static_cast<size_t>(last - first) + 2);
  for (const int32_t word : tokens)
    if (wanted(word)) ++starts[word - first + 2];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<Occurrence> occurrences(starts.back());
  for (size_t position = 0; position < tokens.size; ++position)
    if (wanted(tokens[position])) occurrences[starts[tokens[position] - first + 1]++] = position;

  Counter counter{tokens, end_word, std::vector<CountedLevel>(order - 1)};
  for (int32_t word = first; word < last; ++word)
    counter.extend(occurrences.data() + starts[word - first], occurrences.data() + starts[word - first + 1],
                   word, 1);
  return std::move(counter.levels);
}

}  // namespace govor
