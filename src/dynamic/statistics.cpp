// Variances, correlations and least squares.

#include "dynamic/library.h"

namespace simcarlo::dynamic {
namespace {

struct Column {
  const double* x;
  std::size_t n;
  double mean = mean_of(x, n);
};

struct Moments {
  long double covariance = 0;
  long double x_variance = 0;
  long double y_variance = 0;
};

// In R's order and precision. A permutation test compares the result with one that R found, and
// loses its ties if the last digit differs.
template <bool WithVariances>
Moments moments_of(const Column& x, const Column& y) {
  const long double x_mean = x.mean;
  const long double y_mean = y.mean;
  long double xy = 0;
  long double xx = 0;
  long double yy = 0;
  for (std::size_t i = 0; i < x.n; ++i) {
    const long double across = x.x[i] - x_mean;
    const long double up = y.x[i] - y_mean;
    xy += across * up;
    if constexpr (WithVariances) {
      xx += across * across;
      yy += up * up;
    }
  }
  const auto df = static_cast<long double>(x.n - 1);
  return {xy / df, xx / df, yy / df};
}

double rounded_moment(long double moment) {
  const auto rounded = static_cast<double>(moment);
  require(std::isfinite(rounded));
  return rounded;
}

double covariance(const Column& x, const Column& y) {
  return rounded_moment(moments_of<false>(x, y).covariance);
}

// R takes the root after rounding for the columns of one matrix, and before it otherwise.
double sd_from(long double variance, bool of_one_matrix) {
  return of_one_matrix ? std::sqrt(rounded_moment(variance)) : rounded_moment(std::sqrt(variance));
}

// R warns of a constant.
double correlation_from(double unscaled, double x_sd, double y_sd) {
  const double spread = x_sd * y_sd;
  require(spread > 1e-150 && spread < 1e150);
  return std::clamp(unscaled / spread, -1.0, 1.0);
}

double correlation(const Column& x, const Column& y) {
  const Moments moments = moments_of<true>(x, y);
  return correlation_from(rounded_moment(moments.covariance), sd_from(moments.x_variance, false),
                          sd_from(moments.y_variance, false));
}

std::vector<Column> columns_of(const Value& x, std::size_t rows) {
  std::vector<Column> columns;
  for (std::size_t at = 0; at < x.size(); at += rows) columns.push_back({x.data() + at, rows});
  return columns;
}

void scale_covariances(double* matrix, const std::vector<Column>& left,
                       const std::vector<Column>& right, bool of_one_matrix) {
  const auto sd = [=](const Column& x) {
    return sd_from(moments_of<false>(x, x).covariance, of_one_matrix);
  };
  std::vector<double> left_sds(left.size());
  std::transform(left.begin(), left.end(), left_sds.begin(), sd);
  for (std::size_t j = 0; j < right.size(); ++j) {
    const double right_sd = of_one_matrix ? left_sds[j] : sd(right[j]);
    for (std::size_t i = 0; i < left.size(); ++i, ++matrix) {
      *matrix = correlation_from(*matrix, left_sds[i], right_sd);
      if (of_one_matrix && i == j) *matrix = 1;
    }
  }
}

double variance_of(const Value& given, const Value& skips) {
  const Value x = flag(skips, false) ? without_na(numbers(given)) : numbers(given);
  require(x.size() > 0);
  const Column column{x.data(), x.size()};
  if (x.size() == 1 || (std::isnan(column.mean) && has_na(x))) return not_available();
  return covariance(column, column);
}

Value covariances(const Value& x, const Value& given, bool scaled) {
  const bool alone = !given.is_given() || given.is(Type::null);
  const Value& y = alone ? numbers(x) : numbers(given);
  const auto is_matrix = [](const Value& v) { return v.attribute(word::dim).size() == 2; };
  const auto rows = [&](const Value& v) {
    return is_matrix(v) ? static_cast<std::size_t>(v.attribute(word::dim)[0]) : v.size();
  };
  const std::size_t n = rows(numbers(x));
  require(rows(y) == n && n > 1 && (!alone || is_matrix(x)));
  if (!is_matrix(x) && !is_matrix(y))
    return real((scaled ? correlation : covariance)({x.data(), n}, {y.data(), n}));
  const std::vector<Column> left = columns_of(x, n);
  const std::vector<Column> right = alone ? left : columns_of(y, n);
  const std::size_t p = left.size();
  const std::size_t q = right.size();
  Value result = Value::make(Type::real, p * q);
  for (std::size_t j = 0; j < q; ++j) {
    for (std::size_t i = 0; i < p; ++i) {
      result.data()[i + j * p] = alone && i < j ? result[j + i * p] : covariance(left[i], right[j]);
    }
  }
  if (scaled) scale_covariances(result.data(), left, right, alone);
  const auto labels = [&](const Value& v) {
    const Value& both = v.attribute(word::dimnames);
    return both.size() == 2 ? both.items()[1] : Value();
  };
  result.set_attribute(word::dim, pair_of(p, q));
  if (labels(x).size() + labels(y).size() > 0)
    result.set_attribute(word::dimnames, list_of({labels(x), labels(y)}));
  return result;
}

Value variance(Interpreter& /*in*/, const Bound& a) {
  const bool alone = !a[1].is_given() || a[1].is(Type::null);
  if (alone && a[0].attribute(word::dim).size() != 2) return real(variance_of(a[0], a[2]));
  return covariances(a[0], a[1], false);
}

// .least_squares(x, y) gives the coefficients, the residuals, solve(crossprod(x)), the sum of
// squares that each column adds, and the matrix that makes x orthonormal, by modified Gram-Schmidt.
// Missing values, and columns that are anywhere near dependent, are left to R.
Value least_squares(Interpreter& /*in*/, const Bound& a) {
  const std::size_t n = numbers(a[1]).size();
  const Value& dim = numbers(a[0]).attribute(word::dim);
  require(dim.size() == 2 && dim[0] == static_cast<double>(n) && dim[1] > 0 && dim[1] < dim[0]);
  const std::size_t p = a[0].size() / n;
  std::vector<double> columns(n * (p + 1));
  std::copy(a[1].begin(), a[1].end(), std::copy(a[0].begin(), a[0].end(), columns.begin()));
  const auto dot = [=](const double* x, const double* y) { return centred_product(x, 0, y, 0, n); };
  // x = q u, with orthogonal q and unit triangular u. The last column is the response's.
  std::vector<double> u(p * (p + 1));
  std::vector<double> squares(p);
  for (std::size_t j = 0; j < p; ++j) {
    const double* q = &columns[j * n];
    const double* original = a[0].data() + j * n;
    squares[j] = dot(q, q);
    require(squares[j] > 1e-10 * dot(original, original) && squares[j] > 1e-200);
    for (std::size_t k = j + 1; k <= p; ++k) {
      double* x = &columns[k * n];
      const double share = u[j + k * p] = dot(q, x) / squares[j];
      require(std::isfinite(share));
      for (std::size_t i = 0; i < n; ++i) x[i] -= share * q[i];
    }
  }
  const auto back_solve = [&](double* x) {
    for (std::size_t j = p; j-- > 0;) {
      for (std::size_t i = 0; i < j; ++i) x[i] -= u[i + j * p] * x[j];
    }
  };
  Value coefficients = Value::make(Type::real, p);
  std::copy_n(&u[p * p], p, coefficients.data());
  back_solve(coefficients.data());
  Value residuals = Value::make(Type::real, n);
  std::copy_n(&columns[p * n], n, residuals.data());
  Value inverse = filled(Type::real, p * p, 0);
  Value root = filled(Type::real, p * p, 0);
  for (std::size_t k = 0; k < p; ++k) {
    double* column = root.data() + k * p;
    column[k] = 1 / std::sqrt(squares[k]);
    back_solve(column);
    for (std::size_t j = 0; j <= k; ++j) {
      for (std::size_t i = 0; i <= k; ++i) inverse.data()[i + j * p] += column[i] * column[j];
    }
  }
  inverse.set_attribute(word::dim, pair_of(p, p));
  root.set_attribute(word::dim, pair_of(p, p));
  Value added = Value::make(Type::real, p);
  for (std::size_t j = 0; j < p; ++j) added.data()[j] = u[j + p * p] * u[j + p * p] * squares[j];
  return list_of({coefficients, residuals, inverse, added, root});
}

}  // namespace

void add_statistics(Natives& table) {
  using In = Interpreter&;
  using Args = const Bound&;
  table.insert(
      table.end(),
      {{"var", "x y na.rm", variance, classes::numeric},
       {"sd", "x na.rm", [](In, Args a) { return real(std::sqrt(variance_of(a[0], a[1]))); },
        classes::numeric},
       {".covariances", "x y scaled",
        [](In, Args a) { return covariances(a[0], a[1], flag(a[2], false)); }, classes::series},
       {".least_squares", "x y", least_squares}});
}

}  // namespace simcarlo::dynamic
