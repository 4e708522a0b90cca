// Functions that find equal elements: match(), unique(), factor(), table() and their kin.

#include "dynamic/library.h"

namespace simcarlo::dynamic {
namespace {

// Open addressing, from a number to the first place at which it was seen.
class FirstPlaces {
 public:
  explicit FirstPlaces(const Value& x) : x_(x.data()), cells_(0) {
    while ((std::size_t{1} << (64 - shift_)) < 4 * x.size()) --shift_;
    cells_ = Positions(std::size_t{1} << (64 - shift_));
    std::fill(cells_.begin(), cells_.end(), nowhere);
  }

  // `nowhere` if it has not been seen.
  std::size_t& place_of(double number) {
    const std::uint64_t key = key_of(number);
    std::size_t* cells = cells_.begin();
    std::size_t k = ((key ^ (key >> 32)) * 0x9E3779B97F4A7C15) >> shift_;
    while (cells[k] != nowhere && key_of(x_[cells[k]]) != key) k = (k + 1) & (cells_.size() - 1);
    return cells[k];
  }

  // Whether element i is the first of its kind.
  bool add(std::size_t i) {
    std::size_t& place = place_of(x_[i]);
    place = std::min(place, i);
    return place == i;
  }

 private:
  static std::uint64_t key_of(double x) {
    return bits_of(std::isnan(x) ? (is_na(x) ? not_available() : not_a_number) : x + 0.0);
  }

  const double* x_;
  unsigned shift_ = 62;
  Positions cells_;
};

// Matrices have methods that compare whole rows.
const Value& plain_elements(const Value& x) {
  require((x.is_atomic() || x.is(Type::null)) && x.attribute(word::dim).size() < 2);
  return x;
}

Value duplicates(Interpreter& /*in*/, const Bound& a) {
  require(a[0].attribute(word::dim).is(Type::null));
  FirstPlaces seen(plain_elements(a[0]));
  Value result = Value::make(Type::logical, a[0].size());
  double* out = result.data();
  for (std::size_t i = 0, n = result.size(); i < n; ++i) out[i] = seen.add(i) ? 0 : 1;
  return result;
}

std::size_t first_repeat(const Value& x) {
  FirstPlaces seen(x);
  for (std::size_t i = 0, n = x.size(); i < n; ++i) {
    if (!seen.add(i)) return i + 1;
  }
  return 0;
}

Value distinct(const Value& x) {
  if (x.is(Type::null)) return x;
  FirstPlaces seen(x);
  Value result = Value::make(x.type(), x.size());
  double* out = result.data();
  std::size_t count = 0;
  for (std::size_t i = 0, n = x.size(); i < n; ++i) {
    out[count] = x[i];
    count += seen.add(i);
  }
  result.shorten(count);
  return result;
}

Value unique_elements(Interpreter& /*in*/, const Bound& a) {
  Value result = distinct(plain_elements(a[0]));
  if (a[0].class_bit() == classes::factor) {
    result.set_attribute(word::levels, a[0].attribute(word::levels));
    result.set_attribute(word::klass, a[0].attribute(word::klass));
  }
  return result;
}

Positions matches(Interpreter& in, const Value& sought, const Value& among) {
  Value x = unfactored(sought);
  Value table = unfactored(among);
  require(x.type() <= Type::text && table.type() <= Type::text);
  if (x.is(Type::text) != table.is(Type::text)) {
    x = coerced(in, x, Type::text);
    table = coerced(in, table, Type::text);
  }
  return first_places(x, table);
}

Value match_elements(Interpreter& in, const Bound& a) {
  Value places = matches(in, a[0], a[1]).one_based();
  if (!a[2].is_given()) return places;
  std::replace_if(
      places.data(), places.data() + places.size(), [](double x) { return std::isnan(x); },
      static_cast<double>(count_of(a[2])));
  return places;
}

Value is_element(Interpreter& in, const Bound& a) {
  const Positions at = matches(in, a[0], a[1]);
  Value result = Value::make(Type::logical, at.size());
  std::transform(at.begin(), at.end(), result.data(), [](std::size_t i) { return i != nowhere; });
  return result;
}

struct Groups {
  Positions codes;
  Value levels;
};

Groups groups_by(Interpreter& in, const Value& x, const Value& levels) {
  require(!has_na(levels) && !has_repeats(levels));
  // R compares their strings, which near neighbours may share.
  if (x.is(Type::real) && x.size() > 0) coerced(in, distinct(x), Type::text);
  require(x.is(Type::logical) == levels.is(Type::logical));
  return {matches(in, x, levels), coerced(in, unfactored(levels), Type::text).bare()};
}

Groups groups_of(Interpreter& in, const Value& x) {
  if (x.class_bit() == classes::factor) return {positions_of(x, 0, {}), x.attribute(word::levels)};
  require(!atomic(x).is(Type::real) || std::none_of(x.begin(), x.end(), [](double each) {
    return std::isnan(each) && !is_na(each);
  }));
  const Value levels = sorted(in, distinct(x), false);
  return {matches(in, x, levels), coerced(in, levels, Type::text)};
}

Value levels_in_use(const Interpreter& in, const Value& x) {
  return gather(x.attribute(word::levels), positions_of(sorted(in, distinct(x), false), 0, {}));
}

Value factor_of(Groups groups, const Value& names, bool ordered) {
  Value result = groups.codes.one_based();
  result.set_attribute(word::names, names);
  result.set_attribute(word::levels, std::move(groups.levels));
  Value klass = filled(Type::text, ordered ? 2 : 1, word::factor);
  if (ordered) klass.data()[0] = word::ordered;
  result.set_attribute(word::klass, std::move(klass));
  return result;
}

Value make_factor(Interpreter& in, const Bound& a) {
  const Value& x = atomic(a[0]);
  Value levels = a[1];
  if (!levels.is_given() && x.class_bit() == classes::factor) levels = levels_in_use(in, x);
  Groups groups = levels.is_given() ? groups_by(in, x, atomic(levels)) : groups_of(in, x);
  if (a[2].is_given()) {
    require(atomic(a[2]).size() == groups.levels.size() && !has_repeats(a[2]) && !has_na(a[2]));
    groups.levels = coerced(in, unfactored(a[2]), Type::text).bare();
  }
  require(!a[3].is_given());
  return factor_of(std::move(groups), x.names(), flag(a[4], is_ordered(x)));
}

Value make_table(Interpreter& in, const Bound& a) {
  const std::size_t ways = a.dot_count();
  require(ways > 0 &&
          std::none_of(a.values, a.dots(), [](const Value& x) { return x.is_given(); }));
  Value dim = Value::make(Type::integer, ways);
  Value labels = Value::make(Type::list, ways);
  Value titles = Value::make(Type::text, ways);
  Positions cells(0);
  std::size_t size = 1;
  for (std::size_t k = 0; k < ways; ++k) {
    Groups groups = groups_of(in, a.dots()[k]);
    require(groups.levels.size() > 0 && (k == 0 || groups.codes.size() == cells.size()));
    for (std::size_t i = 0; i < cells.size(); ++i) {
      std::size_t& code = groups.codes[i];
      code = code == nowhere || cells[i] == nowhere ? nowhere : cells[i] + size * code;
    }
    cells = std::move(groups.codes);
    size *= groups.levels.size();
    require(size <= longest_vector);
    dim.data()[k] = static_cast<double>(groups.levels.size());
    labels.items()[k] = std::move(groups.levels);
    titles.data()[k] = a.match.dot_names[k] & ~implied;
  }
  Value result = filled(Type::integer, size, 0);
  for (const std::size_t cell : cells) {
    if (cell < size) ++result.data()[cell];
  }
  labels.set_attribute(word::names, std::move(titles));
  result.set_attribute(word::dim, std::move(dim));
  result.set_attribute(word::dimnames, std::move(labels));
  result.set_attribute(word::klass, text(word::table));
  return result;
}

Value tabulate_bins(Interpreter& /*in*/, const Bound& a) {
  double bins = 1;
  for (const double x : numbers(a[0])) {
    require(std::abs(x) < 0x1p31 && !a[0].is(Type::logical));
    bins = std::max(bins, x);
  }
  require(a[1].is_given() || a[0].class_bit() == classes::none);
  Value result = filled(Type::integer, count_of(a[1].is_given() ? a[1] : real(bins)), 0);
  for (const double x : a[0]) {
    const std::size_t i = plain_position(result, real(x));
    if (i != nowhere) ++result.data()[i];
  }
  return result;
}

Value split_vector(Interpreter& in, const Bound& a) {
  const bool drops = flag(a[2], false) && a[1].class_bit() == classes::factor;
  const Groups groups = drops ? groups_by(in, a[1], levels_in_use(in, a[1])) : groups_of(in, a[1]);
  require(atomic(a[0]).size() == groups.codes.size());
  std::vector<Positions> members;
  std::vector<std::size_t> counts(groups.levels.size());
  for (const std::size_t code : groups.codes) {
    if (code < counts.size()) ++counts[code];
  }
  members.reserve(counts.size());
  for (std::size_t& count : counts) members.emplace_back(std::exchange(count, 0));
  for (std::size_t i = 0; i < groups.codes.size(); ++i) {
    if (const std::size_t code = groups.codes[i]; code < counts.size())
      members[code][counts[code]++] = i;
  }
  require(a[0].attribute(word::dim).size() != 1);
  Value result = Value::make(Type::list, members.size());
  for (std::size_t k = 0; k < members.size(); ++k) result.items()[k] = subset(a[0], members[k]);
  result.set_attribute(word::names, groups.levels);
  return result;
}

}  // namespace

Positions first_places(const Value& x, const Value& table) {
  Positions at(x.size());
  if ((x.size() <= 4 || table.size() <= 4) && !has_na(x)) {
    std::transform(x.begin(), x.end(), at.begin(), [&](double each) {
      const double* found = std::find(table.begin(), table.end(), each);
      return found == table.end() ? nowhere : found - table.begin();
    });
    return at;
  }
  FirstPlaces seen(table);
  for (std::size_t i = 0; i < table.size(); ++i) seen.add(i);
  std::transform(x.begin(), x.end(), at.begin(), [&](double each) { return seen.place_of(each); });
  return at;
}

Value as_factor(Interpreter& in, const Value& x) { return factor_of(groups_of(in, x), {}, false); }

bool has_repeats(const Value& x) { return first_repeat(x) != 0; }

void add_matching(Natives& table) {
  constexpr unsigned atoms = classes::factor | classes::table;
  table.insert(table.end(),
               {{"duplicated", "x", duplicates, classes::factor},
                {"anyDuplicated", "x",
                 [](Interpreter&, const Bound& a) {
                   return count_value(first_repeat(plain_elements(a[0])));
                 },
                 classes::factor},
                {"unique", "x", unique_elements, atoms},
                {"match", "x table nomatch", match_elements, atoms},
                {"%in%", "x table", is_element, atoms},
                {"factor", "x levels labels exclude ordered", make_factor, classes::factor},
                {"table", "... exclude useNA dnn deparse.level", make_table, atoms},
                {"tabulate", "bin nbins", tabulate_bins, atoms},
                {"split", "x f drop", split_vector, classes::factor}});
}

}  // namespace simcarlo::dynamic
