#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <vector>

#include "target/expressions.h"

namespace simcarlo {

class Function;

// A term of a log density that depends on (x[subject] - location) / scale, where the location and
// the scale depend on other inputs: the prior of a random effect, say. Any input but the subject
// may also be an entry of some Expressions.
struct LocationScale {
  // A coefficient times the first `degree` of the inputs.
  struct Product {
    double coefficient = 0;
    std::size_t degree = 0;
    std::array<std::uint32_t, 3> inputs{};
  };

  // |x[input]|^power, or exp(x[input] * power).
  struct Factor {
    std::uint32_t input = 0;
    double power = 0;
    bool exponential = false;

    bool operator==(const Factor& other) const {
      return input == other.input && power == other.power && exponential == other.exponential;
    }
  };

  std::uint32_t subject = 0;
  // Whether it is the log or the logit of the subject that has this location and scale.
  bool logged = false;
  bool logit = false;
  // Whether the user has non-centred it already: the subject is standard, and the model uses it
  // times the scale, plus the location.
  bool standard = false;
  // The location is a sum of products, and the scale is `scale` times the factors.
  std::vector<Product> location;
  double scale = 1;
  std::vector<Factor> factors;

  // The inputs that bend the target: those of the scale, or else those in which the location is
  // not linear. One that is not `exponential` acts through its log.
  std::vector<Factor> drivers() const {
    std::vector<Factor> found = factors;
    for (const Product& product : location) {
      for (std::size_t k = 0; factors.empty() && product.degree > 1 && k < product.degree; ++k) {
        found.push_back({product.inputs[k], 1, true});
      }
    }
    return found;
  }

  // The quantity that has this location and scale, given those at x.
  double value_at(const double* x, double location_here, double scale_here) const {
    const double own = x[subject];
    if (standard) return location_here + own * scale_here;
    return logged ? std::log(own) : logit ? std::log(own / (1 - own)) : own;
  }

  double location_at(const double* x) const {
    double sum = 0;
    for (const Product& product : location) {
      double value = product.coefficient;
      for (std::size_t k = 0; k < product.degree; ++k) value *= x[product.inputs[k]];
      sum += value;
    }
    return sum;
  }

  double log_scale_at(const double* x) const {
    double sum = scale == 1 ? 0 : std::log(scale);
    for (const Factor& f : factors) {
      sum += f.power * (f.exponential ? x[f.input] : std::log(std::abs(x[f.input])));
    }
    return sum;
  }

  void add_location_gradient(const double* x, double weight, double* gradient) const {
    for (const Product& product : location) {
      for (std::size_t k = 0; k < product.degree; ++k) {
        double slope = weight * product.coefficient;
        for (std::size_t i = 0; i < product.degree; ++i) slope *= i == k ? 1 : x[product.inputs[i]];
        gradient[product.inputs[k]] += slope;
      }
    }
  }

  void add_log_scale_gradient(const double* x, double weight, double* gradient) const {
    for (const Factor& f : factors) {
      gradient[f.input] += weight * f.power / (f.exponential ? 1 : x[f.input]);
    }
  }

  template <class Visit>
  void each_parent(Visit visit) {
    for (Product& product : location) {
      for (std::size_t k = 0; k < product.degree; ++k) visit(product.inputs[k]);
    }
    for (Factor& factor : factors) visit(factor.input);
  }

  // False if some parent has no copy.
  bool copy_parents(ExpressionCopier& copier) {
    bool copied = true;
    each_parent([&](std::uint32_t& input) {
      const std::optional<std::uint32_t> copy = copier.copy(input);
      copied = copied && copy.has_value();
      input = copy.value_or(0);
    });
    return copied;
  }
};

// Effects whose prior is a quadratic form with fixed coefficients, over the square of one scale:
// the differences between neighbours on a map, say.
struct FieldPrior {
  std::vector<std::uint32_t> members;
  // They are inputs, and no expressions.
  std::vector<LocationScale::Factor> factors;
};

struct Hierarchy {
  Expressions expressions;
  // Each comes after those whose subjects it depends on.
  std::vector<LocationScale> priors;
  // Their members may have `priors` too, which say less.
  std::vector<FieldPrior> fields;

  bool empty() const { return priors.empty() && fields.empty(); }
};

// The hierarchical priors that the compiler sees in a log density. Null if there are none.
const Hierarchy* priors_of(const Function& log_density);

}  // namespace simcarlo
