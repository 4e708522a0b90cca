#pragma once

#include <optional>
#include <unordered_map>
#include <vector>

#include "target/graph/slot_expressions.h"

namespace simcarlo::target {

// A power of an input or an expression, of its exponential, or of its logarithm.
struct Atom {
  enum class Form { plain, exponential, logarithm };
  Slot input;
  Form form;
  double power;
};

// Its atoms are in order, and no two differ in power alone.
struct Monomial {
  double coefficient = 1;
  std::vector<Atom> atoms;
};

using Polynomial = std::vector<Monomial>;

Monomial operator*(const Monomial& a, const Monomial& b);
Monomial raised(Monomial base, double power);
// Each is empty where the result would have too many terms.
std::optional<Polynomial> sum_of(Polynomial a, const Polynomial& b, double weight_of_b);
std::optional<Polynomial> product_of(const Polynomial& a, const Polynomial& b);

// Writes slots out in terms of the inputs, where that gives something short. A part that is no
// polynomial, such as sqrt(1 - r^2), becomes an expression, and then counts as one more input.
class Expander : public SlotExpressions {
 public:
  using SlotExpressions::SlotExpressions;

  const std::optional<Polynomial>& expand(Slot slot, int depth = 0);
  std::optional<Monomial> monomial(Slot slot, int depth = 0);
  // The same, but a sum becomes an expression too.
  std::optional<Monomial> factor(Slot slot, int depth = 0);

  Polynomial polynomial_of(Entry entry) const;
  Entry entry_of(const Atom& atom);
  // Row `row` of an n x n matrix, times a vector.
  std::optional<Polynomial> row_times(const Matrix& matrix, std::size_t row, const Slots& vector,
                                      int depth = 0);

 private:
  std::optional<Polynomial> expand_node(const Node& node, Slot slot, int depth);
  std::optional<Polynomial> expand_function(const Node& node, Slot slot, int depth);
  std::optional<Polynomial> expand_product(const Node& node, Slot slot, int depth);

  std::unordered_map<Slot, std::optional<Polynomial>> known_;
};

}  // namespace simcarlo::target
