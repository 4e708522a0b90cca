// Searching strings, and sprintf(). Only ASCII strings are taken apart.

#include <bitset>
#include <cstdio>

#include "dynamic/library.h"

namespace simcarlo::dynamic {
namespace {

// A regular expression without groups: alternatives, each a run of repeated sets of characters.
class Pattern {
 public:
  Pattern(std::string_view source, bool fixed) : branches_(1) {
    require(!source.empty());
    while (!source.empty()) {
      const char c = take(source);
      Branch& branch = branches_.back();
      if (fixed) {
        branch.steps.emplace_back().letters.set(c);
      } else if (c == '|') {
        branches_.emplace_back();
      } else if (c == '^' && branch.steps.empty()) {
        branch.at_start = true;
      } else if (c == '$' && (source.empty() || source[0] == '|')) {
        branch.at_end = true;
      } else {
        Step& step = branch.steps.emplace_back();
        step.letters = letters_of(c, source);
        read_repeats(source, step);
      }
    }
    // R has rules of its own for empty matches.
    for (const Branch& branch : branches_) {
      require(std::any_of(branch.steps.begin(), branch.steps.end(),
                          [](const Step& step) { return step.least > 0; }));
    }
  }

  // The first place at or after `from` with a match, and the end of the longest one there.
  std::pair<std::size_t, std::size_t> find(Interpreter& in, std::string_view x,
                                           std::size_t from) const {
    for (; from < x.size(); ++from) {
      in.tick();
      std::size_t end = 0;
      for (const Branch& branch : branches_) end = std::max(end, longest(branch, x, from));
      if (end > 0) return {from, end};
    }
    return {nowhere, nowhere};
  }

 private:
  using Letters = std::bitset<128>;
  struct Step {
    Letters letters;
    std::size_t least = 1;
    std::size_t most = 1;
  };
  struct Branch {
    std::vector<Step> steps;
    bool at_start = false;
    bool at_end = false;
  };

  static char take(std::string_view& source) {
    require(!source.empty() && source[0] > 0 && (source[0] & 0x80) == 0);
    const char c = source[0];
    source.remove_prefix(1);
    return c;
  }

  static Letters range(char first, char last) {
    Letters letters;
    for (int c = first; c <= last; ++c) letters.set(c);
    return letters;
  }

  static Letters letters_of(char c, std::string_view& source) {
    if (c == '.') return ~range('\n', '\n');
    if (c == '\\') {
      c = take(source);
      if (c == 'd') return range('0', '9');
      if (c == 's') return range('\t', '\r') | range(' ', ' ');
      require(std::string_view(".\\|()[]{}^$*+?-").find(c) != std::string_view::npos);
      return range(c, c);
    }
    if (c != '[') {
      require(std::string_view("(){}^$*+?]").find(c) == std::string_view::npos);
      return range(c, c);
    }
    const bool negated = !source.empty() && source[0] == '^';
    source.remove_prefix(negated ? 1 : 0);
    Letters letters;
    for (c = take(source); c != ']'; c = take(source)) {
      require(c != '[' && c != '\\' && c != '-');
      char last = c;
      if (source.size() > 1 && source[0] == '-') {
        source.remove_prefix(1);
        last = take(source);
        const auto within = [&](char low, char high) {
          return low <= c && c <= last && last <= high;
        };
        require(within('0', '9') || within('a', 'z') || within('A', 'Z'));
      }
      letters |= range(c, last);
    }
    require(letters.any());
    return negated ? ~letters : letters;
  }

  static std::size_t read_count(std::string_view& source) {
    std::size_t count = 0;
    require(!source.empty() && source[0] >= '0' && source[0] <= '9');
    while (!source.empty() && source[0] >= '0' && source[0] <= '9' && count < 26)
      count = 10 * count + (take(source) - '0');
    require(count <= 255);
    return count;
  }

  static void read_repeats(std::string_view& source, Step& step) {
    if (source.empty() || std::string_view("*+?{").find(source[0]) == std::string_view::npos)
      return;
    const char c = take(source);
    step.least = c == '+' ? 1 : 0;
    step.most = c == '?' ? 1 : nowhere;
    if (c != '{') return;
    step.least = step.most = read_count(source);
    if (!source.empty() && source[0] == ',') {
      source.remove_prefix(1);
      step.most = !source.empty() && source[0] == '}' ? nowhere : read_count(source);
    }
    require(take(source) == '}' && step.least <= step.most && step.most > 0);
  }

  // Zero if there is no match. The places that the steps so far can reach are kept in order.
  std::size_t longest(const Branch& branch, std::string_view x, std::size_t from) const {
    if (branch.at_start && from > 0) return 0;
    reached_.assign(1, from);
    for (const Step& step : branch.steps) {
      next_.clear();
      for (const std::size_t start : reached_) {
        for (std::size_t end = start;; ++end) {
          if (end - start >= step.least && (next_.empty() || end > next_.back()))
            next_.push_back(end);
          if (end == x.size() || end - start == step.most || !step.letters[x[end]]) break;
        }
      }
      if (next_.empty()) return 0;
      reached_.swap(next_);
    }
    return branch.at_end && reached_.back() != x.size() ? 0 : reached_.back();
  }

  std::vector<Branch> branches_;
  mutable std::vector<std::size_t> reached_;
  mutable std::vector<std::size_t> next_;
};

// R's engines differ on line ends.
const std::string& one_line(Interpreter& in, double name) {
  const std::string& letters = ascii(in, name);
  require(letters.find('\n') == std::string::npos);
  return letters;
}

const Value& plain_strings(const Value& x) {
  require(x.is(Type::text) && !x.has_attributes());
  return x;
}

// `options` are ignore.case, perl and fixed.
Pattern pattern_of(Interpreter& in, const Value& source, const Value* options) {
  require(!flag(options[0], false) && !flag(options[1], false));
  return {one_string(in, source), flag(options[2], false)};
}

Value contains_pattern(Interpreter& in, const Bound& a) {
  const Pattern pattern = pattern_of(in, a[0], &a[2]);
  require(a[1].is(Type::text));
  Value result = Value::make(Type::logical, a[1].size());
  std::transform(a[1].begin(), a[1].end(), result.data(), [&](double name) {
    return pattern.find(in, one_line(in, name), 0).first != nowhere;
  });
  return result;
}

template <bool All>
Value substitute_pattern(Interpreter& in, const Bound& a) {
  const Pattern pattern = pattern_of(in, a[0], &a[3]);
  const std::string& replacement = one_string(in, a[1]);
  require(replacement.find('\\') == std::string::npos);
  Value result = Value::make(Type::text, plain_strings(a[2]).size());
  std::transform(a[2].begin(), a[2].end(), result.data(), [&](double name) {
    const std::string& x = one_line(in, name);
    std::string line;
    std::size_t done = 0;
    while (All || done == 0) {
      const auto [start, end] = pattern.find(in, x, done);
      if (start == nowhere) break;
      line.append(x, done, start - done).append(replacement);
      done = end;
    }
    return in.strings->intern(line.append(x, done));
  });
  return result;
}

Value split_strings(Interpreter& in, const Bound& a) {
  const std::string& source = a[1].is(Type::null) ? (*in.strings)[0] : one_string(in, a[1]);
  std::optional<Pattern> pattern;
  if (!source.empty()) pattern.emplace(source, flag(a[2], false));
  Value result = Value::make(Type::list, plain_strings(a[0]).size());
  for (std::size_t i = 0; i < result.size(); ++i) {
    std::string_view rest = one_line(in, a[0][i]);
    require(!rest.empty());
    Value& parts = result.items()[i] = Value::make(Type::text, rest.size());
    std::size_t count = 0;
    while (!rest.empty()) {
      const auto [start, end] =
          pattern ? pattern->find(in, rest, 0) : std::pair<std::size_t, std::size_t>(1, 1);
      parts.data()[count++] = in.strings->intern(rest.substr(0, start));
      rest.remove_prefix(std::min(end, rest.size()));
    }
    parts.shorten(count);
  }
  return result;
}

// `spec` runs from the percent sign up to the conversion.
std::string formatted(Interpreter& in, std::string spec, char conversion, const Value& x) {
  require(x.size() == 1 && !std::isnan(x[0]) && spec.size() < 8);
  const std::size_t width = spec.find_first_not_of("%-+ 0");
  require(width == std::string::npos ||
          (spec.find_first_not_of("0123456789.", width) == std::string::npos &&
           std::count(spec.begin(), spec.end(), '.') < 2));
  std::array<char, 512> line{};
  int size = -1;
  if (conversion == 's') {
    const Value letters = coerced(in, x, Type::text);
    if (spec.size() == 1) return (*in.strings)[letters[0]];
    require(spec.find_first_of("+ ") == std::string::npos && spec.find('0') > width);
    size = std::snprintf(line.data(), line.size(), (spec + 's').c_str(),
                         ascii(in, letters[0]).c_str());
  } else if (conversion == 'd' || conversion == 'i') {
    require(x.is_number() && x[0] == std::floor(x[0]) && std::abs(x[0]) < 0x1p31);
    size = std::snprintf(line.data(), line.size(), (spec + 'd').c_str(), static_cast<int>(x[0]));
  } else if (conversion == 'f' || conversion == 'e' || conversion == 'g') {
    require(x.is_number() && std::isfinite(x[0]));
    size = std::snprintf(line.data(), line.size(), (spec + conversion).c_str(), x[0]);
  }
  require(size >= 0 && static_cast<std::size_t>(size) < line.size());
  return line.data();
}

Value print_formatted(Interpreter& in, const Bound& a) {
  const std::string& format = one_string(in, plain_strings(a[0]));
  std::size_t n = 1;
  for (std::size_t k = 0; k < a.dot_count(); ++k) n = std::max(n, atomic(a.dots()[k]).size());
  Value result = Value::make(Type::text, n);
  for (std::size_t i = 0; i < n; ++i) {
    std::string line;
    std::size_t used = 0;
    for (std::size_t at = 0; at < format.size(); ++at) {
      if (format[at] != '%' || format[at + 1] == '%') {
        line += format[at];
        at += format[at] == '%';
        continue;
      }
      const std::size_t end = format.find_first_not_of("0123456789.-+ ", at + 1);
      require(end != std::string::npos && used < a.dot_count());
      const Value& x = a.dots()[used++];
      require(x.size() == n || x.size() == 1);
      line += formatted(in, format.substr(at, end - at), format[end], x.element(i % x.size()));
      at = end;
    }
    // R warns of arguments that are not used.
    require(used == a.dot_count());
    result.data()[i] = in.strings->intern(line);
  }
  return result;
}

}  // namespace

void add_patterns(Natives& table) {
  constexpr std::string_view substitution = "pattern replacement x ignore.case perl fixed";
  table.insert(table.end(), {{"grepl", "pattern x ignore.case perl fixed", contains_pattern},
                             {"sub", substitution, substitute_pattern<false>},
                             {"gsub", substitution, substitute_pattern<true>},
                             {"strsplit", "x split fixed", split_strings},
                             {"sprintf", "fmt ...", print_formatted}});
}

}  // namespace simcarlo::dynamic
