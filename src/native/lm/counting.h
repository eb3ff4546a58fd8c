#pragma once

#include "lm/span.h"
#include "lm/word_table.h"

namespace govor {

// The ids of prepared text, a sentence a line, with <s> and </s> put around each. New words join `table`.
std::vector<int32_t> number_words(std::string_view text, WordTable& table);

// The n-grams of one order, sorted by history and word.
struct CountedLevel {
  std::vector<int32_t> history;  // the first word for bigrams; otherwise an index into the level below
  std::vector<int32_t> word, count;
};

// Counts orders 2 to `order` of the n-grams that begin with a word in [first, last). None reaches past
// `end_word` or holds a negative token. Takes 8 bytes for each occurrence of those words, beside the result.
std::vector<CountedLevel> count_ngrams(Span<int32_t> tokens, int32_t first, int32_t last, int order,
                                       int32_t end_word);

}  // namespace govor
