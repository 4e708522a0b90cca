// Sorting, ranks and order statistics.

#include <numeric>

#include "dynamic/library.h"

namespace simcarlo::dynamic {
namespace {

constexpr std::size_t short_range = 8;

// Moves to the front what passes the test. Random data would mispredict half the branches of the
// usual method, so this has none.
template <class Test>
std::size_t partition_by(double* x, std::size_t n, Test test) {
  std::size_t count = 0;
  for (std::size_t i = 0; i < n; ++i) {
    const double each = x[i];
    x[i] = x[count];
    x[count] = each;
    count += test(each);
  }
  return count;
}

void sort_few(double* x, std::size_t n) {
  for (std::size_t i = 1; i < n; ++i) {
    double carried = x[i];
    for (std::size_t j = 0; j < i; ++j) {
      const double each = x[j];
      x[j] = std::min(each, carried);
      carried = std::max(carried, each);
    }
    x[i] = carried;
  }
}

// Quicksort of those parts that hold any of the places from `first` to `last`.
void sort_places(double* x, std::ptrdiff_t n, std::ptrdiff_t first, std::ptrdiff_t last,
                 int depth) {
  while (first < n && last >= 0) {
    if (n <= static_cast<std::ptrdiff_t>(short_range)) return sort_few(x, n);
    if (--depth < 0) return std::sort(x, x + n);
    const auto [low, high] = std::minmax(x[n / 4], x[n / 2]);
    const double pivot = std::min(high, std::max(low, x[n - 1 - n / 4]));
    std::size_t done = partition_by(x, n, [=](double each) { return each < pivot; });
    if (done == 0) {
      done = partition_by(x, n, [=](double each) { return each <= pivot; });
    } else {
      sort_places(x, static_cast<std::ptrdiff_t>(done), first, last, depth);
    }
    x += done;
    for (std::ptrdiff_t* place : {&n, &first, &last}) *place -= static_cast<std::ptrdiff_t>(done);
  }
}

// A copy of x, which has no NaN, whose places from `first` to `last` are as if it were sorted.
Value sorted_between(const Value& x, std::size_t first, std::size_t last) {
  Value result = x.bare();
  result.own();
  sort_places(result.data(), static_cast<std::ptrdiff_t>(x.size()),
              static_cast<std::ptrdiff_t>(first), static_cast<std::ptrdiff_t>(last), 64);
  return result;
}

// Stable, with NA last.
Positions ordering(const Value* keys, std::size_t count, bool decreasing) {
  Positions at = Positions::all(keys[0].size());
  std::sort(at.begin(), at.end(), [=](std::size_t i, std::size_t j) {
    for (std::size_t k = 0; k < count; ++k) {
      const double x = keys[k][i];
      const double y = keys[k][j];
      if (x < y || x > y) return (x < y) != decreasing;
      if (std::isnan(x) != std::isnan(y)) return std::isnan(y);
    }
    return i < j;
  });
  return at;
}

Value sort_vector(Interpreter& in, const Bound& a) {
  if (a[0].is(Type::null) && !a[1].is_given()) return a[0];
  require(!a[1].is_given() || a[1].is(Type::logical));
  return sorted(in, atomic(a[0]), flag(a[1], false));
}

Value order_vectors(Interpreter& in, const Bound& a) {
  require(a.dot_count() > 0 && !a[0].is_given() && !a[2].is_given());
  std::vector<Value> keys;
  for (std::size_t k = 0; k < a.dot_count(); ++k) {
    keys.push_back(sort_keys(in, a.dots()[k]));
    require(keys[k].size() == keys[0].size());
  }
  return ordering(keys.data(), keys.size(), flag(a[1], false)).one_based();
}

Value rank_vector(Interpreter& in, const Bound& a) {
  const Value keys = sort_keys(in, a[0]);
  const std::string ties = a[2].is_given() ? one_string(in, a[2]) : "average";
  const bool averages = ties == "average";
  require(!has_na(keys) && !a[1].is_given() &&
          (averages || ties == "first" || ties == "min" || ties == "max"));
  const Positions at = ordering(&keys, 1, false);
  Value result = Value::make(averages ? Type::real : Type::integer, at.size());
  for (std::size_t first = 0, end = 1; first < at.size(); first = end++) {
    while (end < at.size() && keys[at[end]] == keys[at[first]] && ties != "first") ++end;
    auto rank = static_cast<double>(first + 1 + end) / 2;
    if (!averages) rank = static_cast<double>(ties == "max" ? end : first + 1);
    for (std::size_t i = first; i < end; ++i) result.data()[at[i]] = rank;
  }
  result.set_attribute(word::names, a[0].names());
  return result;
}

Value median_of(Interpreter& /*in*/, const Bound& a) {
  const Value x = flag(a[1], false) ? without_na(numbers(a[0])) : numbers(a[0]);
  const std::size_t n = x.size();
  if (n == 0 || has_na(x)) return {x.type(), not_available()};
  const Value middle = sorted_between(x, (n - 1) / 2, n / 2);
  return n % 2 == 1 ? middle.element(n / 2) : real(mean_of(middle.data() + n / 2 - 1, 2));
}

// .quantiles(x, probs): type 7, without names.
Value quantiles_of(Interpreter& /*in*/, const Bound& a) {
  const Value& probs = numbers(a[1]);
  require(numbers(a[0]).size() > 0 && !has_na(a[0]) && !has_na(probs) && probs.size() > 0);
  const auto [least, most] = std::minmax_element(probs.begin(), probs.end());
  require(*least >= 0 && *most <= 1);
  const auto index = [&](double p) { return 1 + static_cast<double>(a[0].size() - 1) * p; };
  const Value x = sorted_between(a[0], static_cast<std::size_t>(index(*least)) - 1,
                                 static_cast<std::size_t>(index(*most)));
  Value result = Value::make(Type::real, probs.size());
  std::transform(probs.begin(), probs.end(), result.data(), [&](double p) {
    const auto low = static_cast<std::size_t>(index(p));
    const double share = index(p) - static_cast<double>(low);
    if (share == 0 || x[low] == x[low - 1]) return x[low - 1];
    return (1 - share) * x[low - 1] + share * x[low];
  });
  return result;
}

Value find_intervals(Interpreter& /*in*/, const Bound& a) {
  const Value& ends = numbers(a[1]);
  require(!has_na(ends) && std::is_sorted(ends.begin(), ends.end()));
  const bool closed = flag(a[2], false);
  const bool inside = flag(a[3], false);
  const bool left_open = flag(a[4], false);
  require(ends.size() > 1 || (!closed && !inside));
  const auto last = static_cast<double>(ends.size());
  Value result = Value::make(Type::integer, numbers(a[0]).size());
  std::transform(a[0].begin(), a[0].end(), result.data(), [&](double x) {
    const double* after = left_open ? std::lower_bound(ends.begin(), ends.end(), x)
                                    : std::upper_bound(ends.begin(), ends.end(), x);
    auto place = static_cast<double>(after - ends.begin());
    if (closed && x == (left_open ? ends[0] : ends.end()[-1])) place = left_open ? 1 : last - 1;
    if (inside) place = std::clamp(place, 1.0, last - 1);
    return std::isnan(x) ? not_available() : place;
  });
  return result;
}

}  // namespace

Value sort_keys(const Interpreter& in, const Value& x) {
  if (!atomic(x).is(Type::text)) return x;
  const std::vector<double>& places = in.program.collation;
  Value keys = Value::make(Type::real, x.size());
  std::transform(x.begin(), x.end(), keys.data(), [&](double name) {
    require(name < static_cast<double>(places.size()));
    return places[static_cast<std::size_t>(name)];
  });
  return keys;
}

Value sorted(const Interpreter& in, const Value& x, bool decreasing) {
  if (x.is_number() && x.class_bit() == classes::none && x.names().is(Type::null)) {
    Value result = sorted_between(without_na(x), 0, x.size());
    if (decreasing) std::reverse(result.data(), result.data() + result.size());
    return result;
  }
  const Value keys = sort_keys(in, x);
  Positions at = ordering(&keys, 1, decreasing);
  at.shorten(without_na(keys).size());
  return subset(x, at);
}

void add_sorting(Natives& table) {
  constexpr unsigned sortable = classes::factor | classes::table;
  table.insert(table.end(),
               {{"sort", "x decreasing", sort_vector, sortable},
                {"order", "... na.last decreasing method", order_vectors, sortable},
                {"rank", "x na.last ties.method", rank_vector},
                {"median", "x na.rm", median_of, classes::series},
                {".quantiles", "x probs", quantiles_of, classes::series},
                {"findInterval", "x vec rightmost.closed all.inside left.open", find_intervals}});
}

}  // namespace simcarlo::dynamic
