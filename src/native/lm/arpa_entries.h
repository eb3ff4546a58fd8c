#pragma once

#include <stdexcept>

#include "lm/span.h"
#include "lm/word_table.h"

namespace govor {

// The lines "log10 word... [back-off log10]" of one ARPA section.
struct ArpaEntries {
  std::vector<int32_t> words;  // `order` for each entry
  std::vector<float> log10, backoff_log10;
  std::vector<int64_t> lines;
};

// Parses entries up to the end of `text` or a line that opens with a backslash, and cuts them off `text`.
// Unigrams are added to `table`. `line` is the number of the first line of `text`, and advances with it; when
// std::invalid_argument is thrown, it is the line at fault.
void parse_arpa_entries(std::string_view& text, int order, int64_t& line, WordTable& table, ArpaEntries& out);

// The reverse. `backoff_log10` is empty at the highest order; weights of 0 are left out.
std::string format_arpa_entries(const WordTable& table, int order, Span<int32_t> words, Span<float> log10,
                                Span<float> backoff_log10);

}  // namespace govor
