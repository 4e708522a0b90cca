// Continuous families made from gamma draws.

#include "core/densities.h"
#include "core/special.h"
#include "core/vector_math.h"
#include "random/bulk.h"
#include "random/counts.h"
#include "random/family_entry.h"
#include "random/gamma.h"
#include "random/scalar.h"

namespace simcarlo::variates {
namespace {

bool is_bulk_shape(double shape) { return shape >= 2 * smallest_bulk_shape && shape < infinity; }

// Half the degrees of freedom, which must not underflow to 0.
double shape_of(double df) { return std::max(df / 2, std::min(df, 0x1p-1074)); }

// A noncentral chi-squared law is a Poisson mixture of central ones. This draws the gamma shape.
double noncentral_shape(Stream& stream, double shape, double ncp) {
  return shape + draw_poisson(stream, ncp / 2);
}

Operand noncentral_shapes(Stream& stream, Operand shape, Operand ncp, double* space,
                          std::size_t n) {
  Chunk mean;
  fill_poisson(stream, multiply(ncp, 0.5, mean.data(), n), space, n);
  return add(shape, space, space, n);
}

struct Gamma {
  static bool regular(double shape, double scale) {
    return is_non_negative(shape) && is_positive(scale);
  }
  static double draw(Stream& stream, double shape, double scale) {
    if (std::isnan(shape) || std::isnan(scale)) return not_a_number;
    if (shape == 0 || scale == 0) return 0;
    if (shape < 0 || scale < 0) return not_a_number;
    if (!regular(shape, scale)) return infinity;
    const auto [base, log_factor] = split_gamma(stream, shape);
    const double half = shape < 1 ? std::exp(log_factor / 2) : 1;
    return (base * half) * (half * scale);
  }
  static constexpr auto& fill = fill_gamma;
  static double log_density(double x, double shape, double scale) {
    return log_dgamma(x, shape, scale);
  }
  static bool log_shape(const double* x, double* out, std::size_t n, double shape, double scale) {
    const double rate = 1 / scale;
    for (std::size_t i = 0; i < n; ++i) out[i] = -rate * x[i];
    return add_log(shape - 1, x, out, n, [=](double at) { return at * rate; });
  }
  static Margin margin(double shape, double scale) {
    return {0, infinity, shape * scale, shape * scale * scale};
  }
};

struct LogGamma {
  static bool regular(double shape, double scale) { return Gamma::regular(shape, scale); }
  static double draw(Stream& stream, double shape, double scale) {
    if (!regular(shape, scale)) return std::log(Gamma::draw(stream, shape, scale));
    return log_standard_gamma(stream, shape) + std::log(scale);
  }
  static void fill(Stream& stream, Operand shape, Operand scale, double* out, std::size_t n) {
    Chunk log_scale;
    if (scale.varies()) vector_log(scale.array, log_scale.data(), n);
    fill_log_gamma(stream, shape, out, n);
    add(out, scale.varies() ? Operand(log_scale) : std::log(scale[0]), out, n);
  }
  static Margin margin(double shape, double scale) {
    return {-infinity, infinity, digamma(shape) + std::log(scale), trigamma(shape)};
  }
};

struct InverseGamma {
  // Where 1 / scale is finite.
  static bool regular(double shape, double scale) {
    return Gamma::regular(shape, scale) && scale > 0x1p-1024;
  }
  static double draw(Stream& stream, double shape, double scale) {
    if (!(shape >= 0 && scale >= 0)) return not_a_number;
    return 1 / Gamma::draw(stream, shape, 1 / std::abs(scale));
  }
  static void fill(Stream& stream, Operand shape, Operand scale, double* out, std::size_t n) {
    Chunk gamma_scale;
    fill_gamma(stream, shape, divide(1.0, scale, gamma_scale.data(), n), out, n);
    divide(1.0, out, out, n);
  }
  static double log_density(double x, double shape, double scale) {
    if (x <= 0 || x == infinity) return -infinity;
    return log_dgamma(scale / x, shape, 1) + std::log(scale) - 2 * std::log(x);
  }
  static Margin margin(double shape, double scale) {
    const double mean = shape > 1 ? scale / (shape - 1) : not_a_number;
    return {0, infinity, mean, shape > 2 ? mean * mean / (shape - 2) : not_a_number};
  }
};

struct ChiSquared {
  static bool regular(double df) { return is_non_negative(df); }
  static double draw(Stream& stream, double df) {
    return regular(df) ? Gamma::draw(stream, df / 2, 2) : not_a_number;
  }
  static void fill(Stream& stream, Operand df, double* out, std::size_t n) {
    Chunk shape;
    fill_gamma(stream, multiply(df, 0.5, shape.data(), n), 2.0, out, n);
  }
  static double log_density(double x, double df) { return log_dgamma(x, df / 2, 2); }
  static Margin margin(double df) { return Gamma::margin(df / 2, 2); }
};

struct NoncentralChiSquared {
  static bool regular(double df, double ncp) { return is_non_negative(df) && is_non_negative(ncp); }
  static double draw(Stream& stream, double df, double ncp) {
    if (!(df >= 0) || !is_non_negative(ncp)) return not_a_number;
    if (df == infinity) return infinity;
    return Gamma::draw(stream, noncentral_shape(stream, df / 2, ncp), 2);
  }
  static void fill(Stream& stream, Operand df, Operand ncp, double* out, std::size_t n) {
    Chunk shape;
    const Operand central = multiply(df, 0.5, out, n);
    fill_gamma(stream, noncentral_shapes(stream, central, ncp, shape.data(), n), 2.0, out, n);
  }
  static Margin margin(double df, double ncp) { return {0, infinity, df + ncp, 2 * df + 4 * ncp}; }
};

struct Beta {
  static bool regular(double a, double b) { return is_bulk_shape(a) && is_bulk_shape(b); }
  static double draw(Stream& stream, double a, double b) {
    if (!(a >= 0 && b >= 0)) return not_a_number;
    if (is_positive(a) && is_positive(b)) return 1 / (1 + gamma_ratio(stream, b, a));
    if (a != b) return a > b ? 1 : 0;
    if (a == infinity) return 0.5;
    return stream.uniform() < 0.5 ? 1 : 0;
  }
  static constexpr auto& fill = fill_beta;
  static double log_density(double x, double a, double b) { return log_dbeta(x, a, b); }
  static bool log_shape(const double* x, double* out, std::size_t n, double a, double b) {
    return add_log(a - 1, x, out, n, [](double at) { return at; }) &&
           add_log(b - 1, x, out, n, [](double at) { return 1 - at; });
  }
  static Margin margin(double a, double b) {
    return {0, 1, a / (a + b), a / (a + b) * (b / (a + b)) / (a + b + 1)};
  }
};

// stats defines the noncentral laws as ratios, which are NaN for 0 / 0 and for infinite parameters.
struct NoncentralBeta {
  static bool regular(double a, double b, double ncp) {
    return Beta::regular(a, b) && is_non_negative(ncp);
  }
  static double draw(Stream& stream, double a, double b, double ncp) {
    if (!is_non_negative(a) || !is_non_negative(b) || !is_non_negative(ncp)) return not_a_number;
    const double shape = noncentral_shape(stream, a, ncp);
    return shape == 0 && b == 0 ? not_a_number : Beta::draw(stream, shape, b);
  }
  static void fill(Stream& stream, Operand a, Operand b, Operand ncp, double* out, std::size_t n) {
    Chunk shape;
    Beta::fill(stream, noncentral_shapes(stream, a, ncp, shape.data(), n), b, out, n);
  }
  static Margin margin(double /*a*/, double /*b*/, double /*ncp*/) { return {0, 1}; }
};

// (Z + ncp) / sqrt(chi-squared / df). The root is taken of the split gamma draw, so that a small
// df overflows only where the draw itself does.
struct NoncentralT {
  static bool regular(double df, double ncp) { return is_bulk_shape(df) && std::isfinite(ncp); }
  static double draw(Stream& stream, double df, double ncp) {
    if (!is_positive(df) || std::isnan(ncp)) return not_a_number;
    const auto [base, log_factor] = split_gamma(stream, shape_of(df));
    const double factor = df < 2 ? std::exp(-log_factor / 2) : 1;
    return (standard_normal(stream) + ncp) * (std::sqrt(df) * factor / std::sqrt(2 * base));
  }
  static void fill(Stream& stream, Operand df, Operand ncp, double* out, std::size_t n) {
    fill_t_scale(stream, df, out, n);
    Chunk normal;
    fill_normal(stream, normal.data(), n);
    shift_and_scale(normal.data(), ncp, 1.0, n);
    multiply(out, normal, out, n);
  }
  static Margin margin(double /*df*/, double /*ncp*/) { return {}; }
};

struct StudentT {
  static bool regular(double df) { return is_bulk_shape(df); }
  static double draw(Stream& stream, double df) {
    return df == infinity ? standard_normal(stream) : NoncentralT::draw(stream, df, 0);
  }
  static void fill(Stream& stream, Operand df, double* out, std::size_t n) {
    NoncentralT::fill(stream, df, 0.0, out, n);
  }
  static double log_density(double x, double df) { return log_dt(x, df); }
  static bool log_shape(const double* x, double* out, std::size_t n, double df) {
    return add_log(-(df + 1) / 2, x, out, n, [=](double at) { return 1 + at * at / df; });
  }
  static Margin margin(double df) {
    return {-infinity, infinity, df > 1 ? 0 : not_a_number,
            df > 2 ? 1 / (1 - 2 / df) : not_a_number};
  }
};

double f_ratio(Stream& stream, double top_shape, double df1, double df2) {
  return gamma_ratio(stream, top_shape, shape_of(df2)) / df1 * df2;
}

void fill_f_ratio(Stream& stream, Operand top_shape, Operand df1, Operand df2, double* out,
                  std::size_t n) {
  Chunk shape;
  fill_gamma_ratio(stream, top_shape, multiply(df2, 0.5, shape.data(), n), out, n);
  multiply(divide(out, df1, out, n), df2, out, n);
}

struct FisherF {
  static bool regular(double df1, double df2) { return Beta::regular(df1, df2); }
  static double draw(Stream& stream, double df1, double df2) {
    if (!(df1 > 0 && df2 > 0)) return not_a_number;
    if (df1 < infinity && df2 < infinity) return f_ratio(stream, shape_of(df1), df1, df2);
    const double df = std::min(df1, df2);
    const double mean_square = df == infinity ? 1 : ChiSquared::draw(stream, df) / df;
    return df1 < infinity ? mean_square : 1 / mean_square;
  }
  static void fill(Stream& stream, Operand df1, Operand df2, double* out, std::size_t n) {
    Chunk shape;
    fill_f_ratio(stream, multiply(df1, 0.5, shape.data(), n), df1, df2, out, n);
  }
  static double log_density(double x, double df1, double df2) { return log_df(x, df1, df2); }
  static Margin margin(double df1, double df2) {
    const double mean = df2 > 2 ? 1 / (1 - 2 / df2) : not_a_number;
    const double spread = (1 + 2 / (df2 - 4)) / df1 + 1 / (df2 - 4);
    return {0, infinity, mean, df2 > 4 ? 2 * mean * mean * spread : not_a_number};
  }
};

struct NoncentralF {
  static constexpr auto& regular = NoncentralBeta::regular;
  static double draw(Stream& stream, double df1, double df2, double ncp) {
    if (!is_non_negative(df1) || !is_positive(df2) || !is_non_negative(ncp)) return not_a_number;
    const double shape = noncentral_shape(stream, shape_of(df1), ncp);
    return shape == 0 ? not_a_number : f_ratio(stream, shape, df1, df2);
  }
  static void fill(Stream& stream, Operand df1, Operand df2, Operand ncp, double* out,
                   std::size_t n) {
    Chunk shape;
    const Operand central = multiply(df1, 0.5, out, n);
    fill_f_ratio(stream, noncentral_shapes(stream, central, ncp, shape.data(), n), df1, df2, out,
                 n);
  }
  static Margin margin(double /*df1*/, double /*df2*/, double /*ncp*/) { return {0, infinity}; }
};

}  // namespace

std::vector<Family> gamma_families() {
  return {
      entry<Gamma>("gamma", "shape", "scale"),
      entry<LogGamma>("gamma_log", "shape", "scale"),
      entry<InverseGamma>("invgamma", "shape", "scale"),
      entry<ChiSquared>("chisq", "df"),
      entry<NoncentralChiSquared>("chisq_ncp", "df", "ncp"),
      entry<Beta>("beta", "shape1", "shape2"),
      entry<NoncentralBeta>("beta_ncp", "shape1", "shape2", "ncp"),
      entry<StudentT>("t", "df"),
      entry<NoncentralT>("t_ncp", "df", "ncp"),
      entry<FisherF>("f", "df1", "df2"),
      entry<NoncentralF>("f_ncp", "df1", "df2", "ncp"),
  };
}

}  // namespace simcarlo::variates
