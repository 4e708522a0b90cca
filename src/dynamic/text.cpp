// Strings. Only ASCII ones are taken apart.

#include <cstdio>
#include <cstdlib>

#include "dynamic/library.h"

namespace simcarlo::dynamic {
namespace {

// R writes a round or a tiny double with an exponent, and may need 17 digits for some.
double numeral(Interpreter& in, double x, Type type) {
  if (std::isnan(x)) {
    require(type != Type::real || is_na(x));
    return not_available();
  }
  if (type == Type::logical) return in.strings->intern(x != 0 ? "TRUE" : "FALSE");
  require(type == Type::integer || x == 0 || (std::abs(x) >= 1e-3 && std::abs(x) < 1e5));
  if (x != std::floor(x)) {
    std::array<char, 32> digits{};
    std::snprintf(digits.data(), digits.size(), "%.15g", x);
    require(std::strtod(digits.data(), nullptr) == x);
    return in.strings->intern(digits.data());
  }
  const auto written = [&] { return in.strings->intern(std::to_string(static_cast<long>(x))); };
  if (x < 0 || x >= 1e5) return written();
  const auto k = static_cast<std::size_t>(x);
  if (k >= in.numerals.size()) in.numerals.resize(k + 1);
  if (in.numerals[k] == 0) in.numerals[k] = written();
  return in.numerals[k];
}

Value strings_of(Interpreter& in, const Value& x) {
  require(x.is_atomic() || x.is(Type::null));
  return coerced(in, unfactored(x), Type::text).bare();
}

Value paste_parts(Interpreter& in, const Bound& a, const std::string& between,
                  const Value& collapse) {
  std::vector<Value> parts;
  std::size_t n = 0;
  for (std::size_t k = 0; k < a.dot_count(); ++k) {
    parts.push_back(strings_of(in, a.dots()[k]));
    n = std::max(n, parts.back().size());
  }
  if (n == 1 && parts.size() == 1 && parts[0][0] >= 0) return parts[0];
  const bool collapses = collapse.is_given() && !collapse.is(Type::null);
  Value result = Value::make(Type::text, collapses ? 0 : n);
  std::string line;
  for (std::size_t i = 0; i < n; ++i) {
    if (collapses && i > 0) line += one_string(in, collapse);
    for (const Value& part : parts) {
      if (&part != parts.data()) line += between;
      if (part.size() == 0) continue;
      const double name = part[part.size() == n ? i : i % part.size()];
      line += std::isnan(name) ? std::string_view("NA") : std::string_view((*in.strings)[name]);
    }
    if (collapses) continue;
    result.data()[i] = in.strings->intern(line);
    line.clear();
  }
  return collapses ? text(in.strings->intern(line)) : result;
}

template <class Formula>
Value map_strings(Interpreter& in, const Value& x, Type type, Formula formula) {
  require(x.is(Type::text) && !x.has_attributes());
  Value result = Value::make(type, x.size());
  for (std::size_t i = 0; i < x.size(); ++i) result.data()[i] = formula(ascii(in, x[i]));
  return result;
}

// substring() recycles the strings to the longest argument, and substr() does not.
template <bool Recycles>
Value substring_of(Interpreter& in, const Bound& a) {
  const Value last = Recycles && !a[2].is_given() ? integer(1000000) : a[2];
  require(a[0].is(Type::text) && !a[0].has_attributes() && a[0].size() > 0 &&
          numbers(a[1]).size() > 0 && numbers(last).size() > 0);
  Value result = Value::make(
      Type::text, Recycles ? std::max({a[0].size(), a[1].size(), last.size()}) : a[0].size());
  for (std::size_t i = 0; i < result.size(); ++i) {
    const std::string_view letters = ascii(in, a[0][i % a[0].size()]);
    const std::size_t first = std::max<std::size_t>(count_of(real(a[1][i % a[1].size()])), 1) - 1;
    const std::size_t end = count_of(real(last[i % last.size()]));
    const bool empty = first >= std::min(end, letters.size());
    result.data()[i] = in.strings->intern(empty ? "" : letters.substr(first, end - first));
  }
  return result;
}

// The letter i has other capitals in some locales.
template <char From, char To>
Value change_case(Interpreter& in, const Bound& a) {
  return map_strings(in, a[0], Type::text, [&](std::string letters) {
    for (char& c : letters) {
      require(c != From + 8);
      if (c >= From && c < From + 26) c = static_cast<char>(c - From + To);
    }
    return in.strings->intern(letters);
  });
}

}  // namespace

const std::string& ascii(Interpreter& in, double name) {
  const std::string& letters = (*in.strings)[name];
  require(std::all_of(letters.begin(), letters.end(), [](char c) { return (c & 0x80) == 0; }));
  return letters;
}

Value coerced(Interpreter& in, const Value& x, Type type) {
  if (x.is(type)) return x;
  if (x.is(Type::null)) return Value::make(type, 0);
  require(x.is_atomic() && x.type() < type);
  if (type <= Type::real) {
    Value result = x;
    result.retype(type);
    return result;
  }
  Value result = Value::make(type, x.size());
  if (type == Type::list) {
    copy_elements(x, 0, x.size(), result, 0);
  } else {
    std::transform(x.begin(), x.end(), result.data(),
                   [&](double each) { return numeral(in, each, x.type()); });
  }
  result.copy_attributes(x);
  return result;
}

void add_text(Natives& table) {
  using In = Interpreter&;
  using Args = const Bound&;
  constexpr unsigned atoms = classes::factor | classes::table;
  table.insert(table.end(),
               {{"as.character", "x", [](In in, Args a) { return strings_of(in, a[0]); }, atoms},
                {"paste", "... sep collapse recycle0",
                 [](In in, Args a) {
                   require(!a[2].is_given());
                   return paste_parts(in, a, a[0].is_given() ? one_string(in, a[0]) : " ", a[1]);
                 },
                 atoms},
                {"paste0", "... collapse recycle0",
                 [](In in, Args a) {
                   require(!a[1].is_given());
                   return paste_parts(in, a, "", a[0]);
                 },
                 atoms},
                {"nchar", "x",
                 [](In in, Args a) {
                   return map_strings(in, coerced(in, a[0], Type::text), Type::integer,
                                      [](const std::string& x) { return x.size(); });
                 }},
                {"substr", "x start stop", substring_of<false>},
                {"substring", "text first last", substring_of<true>},
                {"toupper", "x", change_case<'a', 'A'>},
                {"tolower", "x", change_case<'A', 'a'>},
                {".muffled", "", [](In in, Args) { return logical(in.muffles); }},
                {".mentions", "member", [](In in, Args a) {
                   const std::vector<Name>& all = in.program.mentioned;
                   return logical(std::any_of(all.begin(), all.end(), [&](Name start) {
                     return one_string(in, a[0]).rfind((*in.strings)[start], 0) == 0;
                   }));
                 }}});
}

}  // namespace simcarlo::dynamic
