#include "lm/arpa_entries.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>

namespace govor {
namespace {

constexpr float kLogOfZero = -99;  // as ARPA files spell it

[[noreturn]] void fail(const std::string& before, std::string_view field, const std::string& after) {
  throw std::invalid_argument(before + "'" + std::string(field) + "'" + after);
}

// Hand-made because strtod follows the locale, and not every standard library has from_chars for floats.
bool parse_number(std::string_view field, float& value) {
  if (field == "-inf" || field == "-Inf" || field == "-Infinity") {
    value = -std::numeric_limits<float>::infinity();
    return true;
  }
  const char *at = field.data(), *end = at + field.size();
  const bool negative = at < end && *at == '-';
  if (at < end && (*at == '-' || *at == '+')) ++at;
  double digits = 0, scale = 1;
  bool any = false, fraction = false;
  for (; at < end; ++at) {
    if (*at >= '0' && *at <= '9') {
      digits = 10 * digits + (*at - '0');
      if (fraction) scale *= 10;
      any = true;
    } else if ((*at == '.' || *at == ',') && !fraction) {  // Java writers follow the locale
      fraction = true;
    } else {
      break;
    }
  }
  if (at + 1 < end && (*at == 'e' || *at == 'E')) {
    int exponent = 0;
    const auto parsed = std::from_chars(at + (at[1] == '+' ? 2 : 1), end, exponent);
    if (parsed.ec != std::errc()) return false;
    at = parsed.ptr;
    digits *= std::pow(10.0, exponent);
  }
  const double magnitude = digits / scale;
  if (!any || at != end || !(magnitude <= std::numeric_limits<float>::max())) return false;
  value = static_cast<float>(negative ? -magnitude : magnitude);
  return true;
}

void append_number(std::string& out, float value) {
  value = value > kLogOfZero ? std::min(value, -kLogOfZero) : kLogOfZero;
  const long long millionths = std::llround(std::fabs(value) * 1e6);
  char text[24], *end = text;
  if (value < 0 && millionths > 0) *end++ = '-';
  end = std::to_chars(end, text + 8, millionths / 1000000).ptr;
  char* point = end;
  end = std::to_chars(end, text + sizeof text, 1000000 + millionths % 1000000).ptr;
  *point = '.';  // in place of the leading 1, which kept the zeros after it
  out.append(text, end);
}

}  // namespace

void parse_arpa_entries(std::string_view& text, int order, int64_t& line, WordTable& table,
                        ArpaEntries& out) {
  for (std::string_view rest = text; !rest.empty(); text = rest, ++line) {
    std::string_view fields = take_line(rest);
    const std::string_view first = take_field(fields);
    if (first.empty()) continue;
    if (first[0] == '\\') return;

    float log10, backoff_log10 = 0;
    if (!parse_number(first, log10)) fail("expected a log-probability, found ", first, "");
    for (int i = 0; i < order; ++i) {
      const std::string_view word = take_field(fields);
      if (word.empty()) throw std::invalid_argument("too few words for a " + std::to_string(order) + "-gram");
      // Files are sorted, so most words of a history are those of the entry before.
      const int32_t above = out.lines.empty() ? -1 : out.words[out.words.size() - order];
      int32_t id = above >= 0 && table[above] == word ? above : table.find(word);
      if (order == 1) {
        if (id >= 0) fail("the unigram ", word, " is listed twice");
        id = table.add(word);
      }
      if (id < 0) fail("the word ", word, " is not among the unigrams");
      out.words.push_back(id);
    }
    if (const auto last = take_field(fields); !last.empty() && !parse_number(last, backoff_log10))
      fail("expected a back-off weight, found ", last, "");
    if (const auto extra = take_field(fields); !extra.empty())
      fail("unexpected ", extra, " after the weight");
    out.log10.push_back(log10);
    out.backoff_log10.push_back(backoff_log10);
    out.lines.push_back(line);
  }
}

std::string format_arpa_entries(const WordTable& table, int order, Span<int32_t> words, Span<float> log10,
                                Span<float> backoff_log10) {
  if (words.size != log10.size * order || (backoff_log10.size && backoff_log10.size != log10.size))
    throw std::invalid_argument("the columns differ in length");
  std::string out;
  out.reserve(log10.size * (20 + 14 * order));
  for (size_t entry = 0; entry < log10.size; ++entry) {
    append_number(out, log10[entry]);
    for (int i = 0; i < order; ++i) {
      const int32_t word = words[entry * order + i];
      if (word < 0 || word >= table.size()) throw std::out_of_range("no such word");
      out.push_back(i == 0 ? '\t' : ' ');
      out.append(table[word]);
    }
    if (backoff_log10.size && backoff_log10[entry] != 0) {
      out.push_back('\t');
      append_number(out, backoff_log10[entry]);
    }
    out.push_back('\n');
  }
  return out;
}

}  // namespace govor
