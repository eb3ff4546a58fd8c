#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace govor {

// Numbers words from 0 in the order that they are first added.
class WordTable {
 public:
  int32_t size() const { return static_cast<int32_t>(starts_.size()) - 1; }

  std::string_view operator[](int32_t id) const {
    return {text_.data() + starts_[id], starts_[id + 1] - starts_[id] - 1};
  }

  // Every word, with a line feed after it.
  const std::string& text() const { return text_; }

  // -1 for a word that was never added.
  int32_t find(std::string_view word) const { return slots_[slot(word)]; }

  int32_t add(std::string_view word) {
    int32_t& id = slots_[slot(word)];
    if (id >= 0) return id;
    id = size();
    text_.append(word).push_back('\n');
    starts_.push_back(text_.size());
    if (2 * starts_.size() > slots_.size()) {
      slots_.assign(4 * slots_.size(), -1);
      for (int32_t known = 0; known < size(); ++known) slots_[slot((*this)[known])] = known;
    }
    return size() - 1;
  }

 private:
  size_t slot(std::string_view word) const {
    const size_t mask = slots_.size() - 1;
    size_t at = std::hash<std::string_view>()(word) & mask;
    while (slots_[at] >= 0 && (*this)[slots_[at]] != word) at = (at + 1) & mask;
    return at;
  }

  std::string text_;
  std::vector<size_t> starts_ = {0};
  std::vector<int32_t> slots_ = std::vector<int32_t>(1024, -1);
};

// Cuts the first field off `line`; empty when none is left.
inline std::string_view take_field(std::string_view& line) {
  const auto blank = [](char c) { return c == ' ' || c == '\t' || c == '\r'; };
  size_t begin = 0;
  while (begin < line.size() && blank(line[begin])) ++begin;
  size_t end = begin;
  while (end < line.size() && !blank(line[end])) ++end;
  const std::string_view field = line.substr(begin, end - begin);
  line.remove_prefix(end);
  return field;
}

// Cuts the first line off `text`, and drops its line feed.
inline std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(line.size() < text.size() ? line.size() + 1 : line.size());
  return line;
}

}  // namespace govor
