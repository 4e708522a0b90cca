#include "random/multivariate.h"

#include <algorithm>
#include <atomic>
#include <cmath>

#include "core/vector_math.h"
#include "random/bulk.h"
#include "random/counts.h"
#include "random/family_entry.h"
#include "random/gamma.h"

namespace simcarlo::variates {
namespace {

// Throws each of the few trials into its category.
void tally_trials(int size, const std::vector<double>& weights, const Request& request, int* out) {
  const AliasTable table(weights);
  const std::size_t categories = weights.size();
  for_each_chunk(request, categories, [&](Stream& stream, std::size_t start, std::size_t count) {
    int* column = out + start * categories;
    std::fill_n(column, count * categories, 0);
    Chunk chosen;
    std::size_t left_in_column = size;
    for (std::size_t left = count * size; left > 0;) {
      const std::size_t trials = std::min(left, chunk_size);
      table.fill(stream, chosen.data(), trials);
      for (std::size_t i = 0; i < trials; ++i) {
        ++column[static_cast<std::ptrdiff_t>(chosen[i])];
        if (--left_in_column > 0) continue;
        left_in_column = size;
        column += categories;
      }
      left -= trials;
    }
  });
}

// Each category takes a binomial share of the trials that the earlier ones left.
void split_trials(int size, const std::vector<double>& weights, const Request& request, int* out) {
  const std::size_t categories = weights.size();
  const double largest = *std::max_element(weights.begin(), weights.end());
  std::vector<double> share(categories);
  double later = 0;
  for (std::size_t k = categories; k-- > 0;) {
    later += weights[k] / largest;
    share[k] = later > 0 ? weights[k] / largest / later : 0;
  }
  // Only the first category has the same number of trials in every draw.
  const std::array<double, 2> first_law = {static_cast<double>(size), share[0]};
  const auto first_table = family_named("binom").tabulate(first_law.data(), request.n);
  for_each_chunk(request, categories, [&](Stream& stream, std::size_t start, std::size_t count) {
    Chunk left;
    Chunk taken;
    std::fill_n(left.begin(), count, size);
    for (std::size_t k = 0; k < categories; ++k) {
      if (k == 0 && first_table) {
        first_table->fill(stream, taken.data(), count);
      } else if (share[k] < 1) {
        fill_binomial(stream, left, share[k], taken.data(), count);
      }
      const Chunk& counts = share[k] < 1 ? taken : left;
      for (std::size_t i = 0; i < count; ++i) {
        out[(start + i) * categories + k] = static_cast<int>(counts[i]);
      }
      subtract(left, counts, left.data(), count);
    }
  });
}

// Dirichlet draws are gamma draws over their sum. A chunk's rows start at `out`, in columns that
// lie `stride` apart.
class DirichletChunk {
 public:
  DirichletChunk(const std::vector<Recycled>& shapes, std::size_t start, std::size_t count,
                 double* out, std::size_t stride)
      : shapes_(shapes), start_(start), count_(count), out_(out), stride_(stride) {}

  void draw(Stream& stream, bool logs) {
    const std::size_t distinct = shapes_[0].size > 1 ? count_ : 1;
    std::fill_n(top_.begin(), distinct, 0.0);
    for (std::size_t k = 0; k < shapes_.size(); ++k) raise_top(shape(k), distinct);
    const auto [least, most] = std::minmax_element(top_.begin(), top_.begin() + distinct);
    const bool by_logs = logs || *least < 1 || *most > 1e290;
    if (by_logs) {
      draw_logs(stream, distinct);
    } else {
      for (std::size_t k = 0; k < shapes_.size(); ++k) {
        fill_gamma(stream, shape(k), 1.0, column(k), count_);
      }
    }
    normalise(by_logs, logs);
  }

 private:
  double* column(std::size_t k) const { return out_ + k * stride_; }
  Operand shape(std::size_t k) { return shapes_[k].slice(start_, count_, space_.data()); }

  void raise_top(Operand values, std::size_t n) {
    for (std::size_t i = 0; i < n; ++i) top_[i] = std::max(top_[i], values[i]);
  }

  // Logarithms less each row's largest, for rows whose sum could underflow or overflow. Shapes so
  // small that even their logarithms overflow put all the mass on one category, in proportion to
  // the shapes, and still do when scaled up together.
  void draw_logs(Stream& stream, std::size_t distinct) {
    Chunk boost;
    for (std::size_t i = 0; i < distinct; ++i) boost[i] = top_[i] < 1e-280 ? 0x1p160 : 1;
    const Operand factor = distinct > 1 ? Operand(boost) : boost[0];
    std::fill_n(top_.begin(), count_, -infinity);
    for (std::size_t k = 0; k < shapes_.size(); ++k) {
      fill_log_gamma(stream, multiply(shape(k), factor, space_.data(), count_), column(k), count_);
      raise_top(column(k), count_);
    }
    for (std::size_t k = 0; k < shapes_.size(); ++k) {
      multiply(subtract(column(k), top_, column(k), count_), factor, column(k), count_);
    }
  }

  void normalise(bool from_logs, bool to_logs) {
    Chunk total;
    std::fill_n(total.begin(), count_, 0.0);
    for (std::size_t k = 0; k < shapes_.size(); ++k) {
      double* terms = to_logs ? space_.data() : column(k);
      if (from_logs) vector_exp(column(k), terms, count_);
      add(total, terms, total.data(), count_);
    }
    if (to_logs) vector_log(total.data(), total.data(), count_);
    for (std::size_t k = 0; k < shapes_.size(); ++k) {
      (to_logs ? subtract : divide)(column(k), total, column(k), count_);
    }
  }

  Chunk top_;
  Chunk space_;
  const std::vector<Recycled>& shapes_;
  std::size_t start_;
  std::size_t count_;
  double* out_;
  std::size_t stride_;
};

}  // namespace

void draw_discrete(const std::vector<double>& weights, const Request& request, int* out) {
  const AliasTable table(weights, 1);
  for_each_chunk(request, 1, [&](Stream& stream, std::size_t start, std::size_t count) {
    Chunk draws;
    table.fill(stream, draws.data(), count);
    to_integers(draws.data(), out + start, count);
  });
}

void draw_multinomial(int size, const std::vector<double>& weights, const Request& request,
                      int* out) {
  const bool few_trials = static_cast<std::size_t>(size) <= 4 * (weights.size() - 1);
  (few_trials ? tally_trials : split_trials)(size, weights, request, out);
}

void draw_dirichlet(const std::vector<Recycled>& shapes, bool logs, const Request& request,
                    double* out) {
  for_each_chunk(request, shapes.size(), [&](Stream& stream, std::size_t start, std::size_t count) {
    DirichletChunk(shapes, start, count, out + start, request.n).draw(stream, logs);
  });
}

// The sd of mu comes from the log of lambda, and so stays right where lambda underflows.
Faults draw_normal_gamma(const Parameters& parameters, const Request& request, double* out) {
  std::atomic<bool> invalid{false};
  for_each_chunk(request, 2, [&](Stream& stream, std::size_t start, std::size_t count) {
    std::array<Chunk, 4> space;
    const auto parameter = [&](int k) {
      return parameters[k].slice(start, count, space[k].data());
    };
    const Operand mean = parameter(0);
    const Operand kappa = parameter(1);
    const Operand shape = parameter(2);
    const Operand rate = parameter(3);
    double* mu = out + start;
    double* lambda = mu + request.n;
    Chunk sd;
    const std::array<Operand, 2> gamma = {shape, divide(1.0, rate, sd.data(), count)};
    family_named("gamma_log").fill(stream, gamma.data(), lambda, count);
    multiply(lambda, -0.5, sd.data(), count);
    vector_exp(sd.data(), sd.data(), count);
    divide(sd, square_root(kappa, mu, count), sd.data(), count);
    vector_exp(lambda, lambda, count);
    fill_normal(stream, mu, count);
    shift_and_scale(mu, mean, sd, count);
    for (std::size_t i = 0; i < count; ++i) {
      if (std::isfinite(mean[i]) && is_positive(kappa[i]) && is_positive(shape[i]) &&
          is_positive(rate[i]))
        continue;
      mu[i] = lambda[i] = not_a_number;
      invalid = true;
    }
  });
  return {invalid, false};
}

}  // namespace simcarlo::variates
