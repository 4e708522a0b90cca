// The design matrix of a model formula, and the recursions of time series.

#include "dynamic/library.h"

namespace simcarlo::dynamic {
namespace {

// Columns of one length, with their names.
struct Columns {
  std::vector<double> numbers;
  std::vector<std::string> names;
};

// As contr.poly(): the orthonormal polynomials of degree 1 and up, on equally spaced levels.
std::vector<double> polynomial_contrasts(std::size_t levels) {
  require(levels <= 12);
  std::vector<double> basis(levels * levels, 1 / std::sqrt(levels));
  for (std::size_t k = 1; k < levels; ++k) {
    double* next = &basis[k * levels];
    for (std::size_t i = 0; i < levels; ++i)
      next[i] = basis[(k - 1) * levels + i] * static_cast<double>(i);
    for (std::size_t j = 0; j < k; ++j) {
      const double share = centred_product(next, 0, &basis[j * levels], 0, levels);
      for (std::size_t i = 0; i < levels; ++i) next[i] -= share * basis[j * levels + i];
    }
    const double length = std::sqrt(centred_product(next, 0, next, 0, levels));
    for (std::size_t i = 0; i < levels; ++i) next[i] /= length;
  }
  return basis;
}

Columns level_columns(Interpreter& in, const Value& x, const std::string& label, bool all_levels) {
  const Value& levels = x.attribute(word::levels);
  const std::size_t count = x.is(Type::logical) ? 2 : levels.size();
  require(count > 1 && x.attribute(word::contrasts).is(Type::null) &&
          count * x.size() <= longest_vector);
  const bool polynomial = is_ordered(x) && !all_levels;
  const std::vector<double> basis =
      polynomial ? polynomial_contrasts(count) : std::vector<double>();
  Columns columns;
  for (std::size_t k = all_levels ? 0 : 1; k < count; ++k) {
    if (polynomial) {
      columns.names.push_back(label + (k < 4 ? std::string{'.', "LQC"[k - 1]}
                                             : std::string("^").append(std::to_string(k))));
    } else if (x.is(Type::logical)) {
      columns.names.push_back(label + (k == 0 ? "FALSE" : "TRUE"));
    } else {
      columns.names.push_back(label + (*in.strings)[levels[k]]);
    }
    for (const double code : x) {
      const auto level = static_cast<std::size_t>(code) - (x.is(Type::logical) ? 0 : 1);
      require(level < count);
      columns.numbers.push_back(polynomial ? basis[k * count + level] : level == k);
    }
  }
  return columns;
}

bool has_levels(const Value& x) { return x.is(Type::logical) || x.class_bit() == classes::factor; }

Columns variable_columns(Interpreter& in, const Value& x, std::size_t n, const std::string& label,
                         bool all_levels) {
  const Value& dim = numbers(x).attribute(word::dim);
  require(!has_na(x) && (dim.size() == 2 ? dim[0] == static_cast<double>(n) && dim[1] > 0
                                         : dim.size() < 2 && x.size() == n));
  require(x.class_bit() != classes::other || dim.size() == 2 || is_time(x));
  if (has_levels(x)) {
    require(dim.size() == 0);
    return level_columns(in, x, label, all_levels);
  }
  Columns columns{{x.begin(), x.end()}, {}};
  const Value& labels = x.attribute(word::dimnames);
  const Value names = labels.size() == 2 ? labels.items()[1] : Value();
  for (std::size_t j = 0; j < x.size() / n; ++j) {
    if (x.size() == n) return {std::move(columns.numbers), {label}};
    columns.names.push_back(label +
                            (names.size() > 0 ? (*in.strings)[names[j]] : std::to_string(j + 1)));
  }
  return columns;
}

// The first varies fastest.
Columns crossed(const Columns& first, const Columns& second, std::size_t n) {
  require(first.numbers.size() * second.names.size() <= longest_vector);
  Columns both;
  for (std::size_t k = 0; k < second.names.size(); ++k) {
    for (std::size_t j = 0; j < first.names.size(); ++j) {
      both.names.push_back(first.names[j] + ":" + second.names[k]);
      for (std::size_t i = 0; i < n; ++i)
        both.numbers.push_back(first.numbers[i + j * n] * second.numbers[i + k * n]);
    }
  }
  return both;
}

// .design(variables, n, labels, codes, intercept) gives the matrix, the names of its columns, and
// the term of each. `codes` is the attribute "factors" of terms(). Strings must be factors by now.
Value design(Interpreter& in, const Bound& a) {
  const std::size_t count = a[0].size();
  const std::size_t n = count_of(a[1]);
  require(a[0].is(Type::list) && a[2].size() == count && n > 0);
  const bool intercept = flag(a[4], true);
  Columns all;
  std::vector<double> terms;
  if (intercept) {
    all = {std::vector<double>(n, 1), {"(Intercept)"}};
    terms.push_back(0);
  }
  // The first factor stands in for a missing intercept.
  bool lacks_constant = !intercept;
  for (std::size_t term = 0; term * count < a[3].size(); ++term) {
    Columns columns;
    for (std::size_t k = 0; k < count; ++k) {
      const double code = a[3][k + term * count];
      if (code == 0) continue;
      const Value& x = a[0].items()[k];
      const bool stands_in = has_levels(x) && std::exchange(lacks_constant, false);
      Columns own = variable_columns(in, x, n, (*in.strings)[a[2][k]], code == 2 || stands_in);
      columns = columns.names.empty() ? std::move(own) : crossed(columns, own, n);
    }
    all.numbers.insert(all.numbers.end(), columns.numbers.begin(), columns.numbers.end());
    all.names.insert(all.names.end(), columns.names.begin(), columns.names.end());
    terms.resize(all.names.size(), static_cast<double>(term + 1));
  }
  Value x = Value::make(Type::real, all.numbers.size());
  std::copy(all.numbers.begin(), all.numbers.end(), x.data());
  x.set_attribute(word::dim, pair_of(n, terms.size()));
  Value names = Value::make(Type::text, terms.size());
  std::transform(all.names.begin(), all.names.end(), names.data(),
                 [&](const std::string& name) { return in.strings->intern(name); });
  Value assign = Value::make(Type::integer, terms.size());
  std::copy(terms.begin(), terms.end(), assign.data());
  return list_of({x, names, assign});
}

// .lagged_sums(x, weights, recursive): element i gains weights[j] times element i - j of the
// result, or else is the sum of weights[j] times x[i - j + 1]. Earlier elements count as zero.
Value lagged_sums(Interpreter& in, const Bound& a) {
  const Value& x = numbers(a[0]);
  const Value& weights = numbers(a[1]);
  require(!has_na(x) && !has_na(weights));
  const std::size_t lag = flag(a[2], false) ? 1 : 0;
  Value result = Value::make(Type::real, x.size());
  const double* from = lag == 1 ? result.data() : x.data();
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (weights.size() > 1000) in.tick();
    double sum = lag == 1 ? x[i] : 0;
    for (std::size_t j = 0; j < weights.size() && j + lag <= i; ++j)
      sum += weights[j] * from[i - j - lag];
    result.data()[i] = sum;
  }
  return result;
}

}  // namespace

void add_design(Natives& table) {
  table.insert(table.end(), {{".design", "variables n labels codes intercept", design},
                             {".lagged_sums", "x weights recursive", lagged_sums}});
}

}  // namespace simcarlo::dynamic
