#include "target/graph/polynomial.h"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace simcarlo::target {
namespace {

constexpr std::size_t most_monomials = SlotExpressions::longest_sum;
constexpr std::size_t most_atoms = 6;

bool same_base(const Atom& a, const Atom& b) { return a.input == b.input && a.form == b.form; }

bool same_atoms(const Monomial& a, const Monomial& b) {
  return std::equal(
      a.atoms.begin(), a.atoms.end(), b.atoms.begin(), b.atoms.end(),
      [](const Atom& x, const Atom& y) { return same_base(x, y) && x.power == y.power; });
}

std::optional<Polynomial> exponential_of(const Polynomial& exponent) {
  Monomial result;
  for (const Monomial& term : exponent) {
    if (term.atoms.empty()) {
      result.coefficient *= std::exp(term.coefficient);
      continue;
    }
    const Atom& atom = term.atoms[0];
    if (term.atoms.size() > 1 || atom.power != 1 || atom.form == Atom::Form::exponential) return {};
    const bool plain = atom.form == Atom::Form::plain;
    const Atom::Form form = plain ? Atom::Form::exponential : Atom::Form::plain;
    result = result * Monomial{1, {{atom.input, form, term.coefficient}}};
  }
  return Polynomial{result};
}

std::optional<Polynomial> logarithm_of(const Monomial& argument) {
  Polynomial result;
  if (argument.coefficient != 1) result.push_back({std::log(argument.coefficient), {}});
  for (const Atom& atom : argument.atoms) {
    if (atom.form == Atom::Form::logarithm) return {};
    const bool plain = atom.form == Atom::Form::plain;
    const Atom::Form form = plain ? Atom::Form::logarithm : Atom::Form::plain;
    result.push_back({atom.power, {{atom.input, form, 1}}});
  }
  return result;
}

}  // namespace

Monomial operator*(const Monomial& a, const Monomial& b) {
  Monomial result{a.coefficient * b.coefficient, a.atoms};
  for (const Atom& atom : b.atoms) {
    const auto at = std::find_if(result.atoms.begin(), result.atoms.end(), [&](const Atom& other) {
      return std::tie(other.input, other.form) >= std::tie(atom.input, atom.form);
    });
    if (at == result.atoms.end() || !same_base(*at, atom)) {
      result.atoms.insert(at, atom);
    } else if ((at->power += atom.power) == 0) {
      result.atoms.erase(at);
    }
  }
  return result;
}

Monomial raised(Monomial base, double power) {
  base.coefficient = std::pow(base.coefficient, power);
  for (Atom& atom : base.atoms) atom.power *= power;
  return base;
}

std::optional<Polynomial> sum_of(Polynomial a, const Polynomial& b, double weight_of_b) {
  for (const Monomial& term : b) {
    const double coefficient = weight_of_b * term.coefficient;
    const auto like = std::find_if(a.begin(), a.end(),
                                   [&](const Monomial& other) { return same_atoms(other, term); });
    if (like == a.end()) {
      a.push_back({coefficient, term.atoms});
    } else if ((like->coefficient += coefficient) == 0) {
      a.erase(like);
    }
  }
  if (a.size() > most_monomials) return {};
  return a;
}

std::optional<Polynomial> product_of(const Polynomial& a, const Polynomial& b) {
  if (a.size() * b.size() > most_monomials) return {};
  Polynomial terms;
  for (const Monomial& x : a) {
    for (const Monomial& y : b) {
      if (terms.emplace_back(x * y).atoms.size() > most_atoms) return {};
    }
  }
  return sum_of({}, terms, 1);
}

const std::optional<Polynomial>& Expander::expand(Slot slot, int depth) {
  if (const auto found = known_.find(slot); found != known_.end()) return found->second;
  std::optional<Polynomial> result;
  if (is_constant(slot)) {
    const double value = (*graph().constants)[slot];
    result = value == 0 ? Polynomial{} : Polynomial{{value, {}}};
  } else if (slot < static_cast<Slot>(graph().inputs)) {
    result = Polynomial{{1, {{slot, Atom::Form::plain, 1}}}};
  } else if (const Node* node = producer(slot); node != nullptr && depth < deepest) {
    result = expand_node(*node, slot, depth + 1);
  }
  return known_[slot] = std::move(result);
}

std::optional<Monomial> Expander::monomial(Slot slot, int depth) {
  const std::optional<Polynomial>& terms = expand(slot, depth);
  if (!terms || terms->size() != 1) return {};
  return terms->front();
}

std::optional<Monomial> Expander::factor(Slot slot, int depth) {
  if (std::optional<Monomial> whole = monomial(slot, depth)) return whole;
  const std::optional<Entry> entry = expression(slot);
  const Polynomial terms = entry ? polynomial_of(*entry) : Polynomial{};
  if (terms.empty()) return {};
  return terms.front();
}

Polynomial Expander::polynomial_of(Entry entry) const {
  const std::optional<double> value = expressions().constant_at(entry);
  if (!value) return {{1, {{static_cast<Slot>(entry), Atom::Form::plain, 1}}}};
  return *value == 0 ? Polynomial{} : Polynomial{{*value, {}}};
}

Expander::Entry Expander::entry_of(const Atom& atom) {
  auto base = static_cast<Entry>(atom.input);
  if (atom.form == Atom::Form::exponential) {
    return writer().apply(Kind::exp, writer().multiply(writer().constant(atom.power), base));
  }
  if (atom.form == Atom::Form::logarithm) base = writer().apply(Kind::log, base);
  return raise(base, atom.power);
}

std::optional<Polynomial> Expander::row_times(const Matrix& matrix, std::size_t row,
                                              const Slots& vector, int depth) {
  std::optional<Polynomial> total = Polynomial{};
  for (std::size_t k = 0; total && k < vector.size(); ++k) {
    const std::optional<Polynomial>& part = expand(vector[k], depth);
    const Polynomial weight = polynomial_of(matrix[row + k * vector.size()]);
    const std::optional<Polynomial> terms = part ? product_of(weight, *part) : std::nullopt;
    total = terms ? sum_of(*total, *terms, 1) : std::nullopt;
  }
  return total;
}

std::optional<Polynomial> Expander::expand_node(const Node& node, Slot slot, int depth) {
  if (node.is("product")) return expand_product(node, slot, depth);
  if (node.is("sum") && node.in[0].size() <= most_monomials) {
    std::optional<Polynomial> total = Polynomial{};
    for (const Slot part : node.in[0]) {
      const std::optional<Polynomial>& terms = expand(part, depth);
      total = total && terms ? sum_of(*total, *terms, 1) : std::nullopt;
    }
    return total;
  }
  if (node.is("backsolve") || node.is("solve")) {
    const std::optional<Matrix>& inverse = matrix_of(node);
    if (!inverse) return {};
    const std::size_t row = (slot - node.out) % node.settings[0];
    const auto column = node.in[1].begin() + (slot - node.out - row);
    return row_times(*inverse, row, Slots(column, column + node.settings[0]), depth);
  }
  if (node.is("copy")) return expand(operand(node, 0, slot), depth);
  if (node.is("+") || node.is("-") || node.is("*") || node.is("/")) {
    const std::optional<Polynomial>& a = expand(operand(node, 0, slot), depth);
    if (!a) return {};
    if (node.is("/")) {
      const std::optional<Monomial> divisor = factor(operand(node, 1, slot), depth);
      return divisor ? product_of(*a, {raised(*divisor, -1)}) : std::nullopt;
    }
    const std::optional<Polynomial>& b = expand(operand(node, 1, slot), depth);
    if (!b) return {};
    return node.is("*") ? product_of(*a, *b) : sum_of(*a, *b, node.is("+") ? 1 : -1);
  }
  if (std::optional<Polynomial> terms = expand_function(node, slot, depth)) return terms;
  const std::optional<Entry> entry = node.is("sum") ? std::nullopt : expression(slot);
  if (!entry) return {};
  return polynomial_of(*entry);
}

std::optional<Polynomial> Expander::expand_function(const Node& node, Slot slot, int depth) {
  if (!(node.is("exp") || node.is("ln") || node.is("sqrt") || node.is("abs") || node.is("^"))) {
    return {};
  }
  const std::optional<Polynomial>& a = expand(operand(node, 0, slot), depth);
  if (!a) return {};
  if (node.is("exp")) return exponential_of(*a);
  if (a->size() != 1) return {};
  if (node.is("ln")) return logarithm_of(a->front());
  if (node.is("abs")) return a;
  if (node.is("sqrt")) return Polynomial{raised(a->front(), 0.5)};
  const Slot exponent = operand(node, 1, slot);
  if (!is_constant(exponent)) return {};
  return Polynomial{raised(a->front(), (*graph().constants)[exponent])};
}

std::optional<Polynomial> Expander::expand_product(const Node& node, Slot slot, int depth) {
  const std::size_t rows = node.settings[0];
  const std::size_t inner = node.settings[1];
  if (inner > most_monomials) return {};
  const std::size_t row = (slot - node.out) % rows;
  const std::size_t column = (slot - node.out) / rows;
  std::optional<Polynomial> total = Polynomial{};
  for (std::size_t k = 0; total && k < inner; ++k) {
    const std::optional<Polynomial>& a = expand(node.in[0][row + k * rows], depth);
    const std::optional<Polynomial>& b = expand(node.in[1][k + column * inner], depth);
    const std::optional<Polynomial> terms = a && b ? product_of(*a, *b) : std::nullopt;
    total = terms ? sum_of(*total, *terms, 1) : std::nullopt;
  }
  return total;
}

}  // namespace simcarlo::target
